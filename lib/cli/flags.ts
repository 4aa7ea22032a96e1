// What a command declares, and the parser and help text that follow from it.
import { describe, ElpError, mismatch } from '../base/errors';
import { plainNumber } from '../io/tables/numbers';
import { checkChoice, checkNumber, nearestName, type NumberRule } from '../validate/fields';

export interface Flag {
  /** The value's name in the help, such as FILE. A flag without one is a switch. */
  value?: string;
  help: string;
  /** Whether the flag may be given more than once. */
  repeats?: boolean;
  /** Another spelling of its name. */
  alias?: string;
}

export interface FlagGroup {
  title: string;
  /** By name, without the dashes. */
  flags: Record<string, Flag>;
}

/** A command's module exports one of these as `command`. */
export interface Command {
  /** Each form of the command line, after "elp". */
  usage: string[];
  description: string;
  /** The most arguments it takes besides flags. */
  operands: number;
  groups: FlagGroup[];
  /** Resolves to the exit code. */
  run(args: Arguments): Promise<number>;
}

const OPTION = 'ERR_ELP_INVALID_OPTION';
const ANY_NUMBER: NumberRule = { expected: 'a number', accepts: () => true };

export const usageError = (message: string): ElpError => new ElpError(OPTION, message);

export class Arguments {
  constructor(
    readonly operands: string[],
    private readonly values: Map<string, string[]>,
  ) {}

  /** The operand at `index`; `name` is what the usage calls it. */
  operand(index: number, name: string): string {
    if (index >= this.operands.length) throw usageError(`${name} is missing; see --help`);
    return this.operands[index];
  }

  has(flag: string): boolean {
    return this.values.has(flag);
  }

  /** Every value of a flag that repeats. */
  all(flag: string): string[] {
    return this.values.get(flag) ?? [];
  }

  text(flag: string): string | undefined {
    return this.all(flag)[0];
  }

  required(flag: string): string {
    const text = this.text(flag);
    if (text === undefined) throw usageError(`--${flag} is missing; see --help`);
    return text;
  }

  number(flag: string, rule: NumberRule = ANY_NUMBER): number | undefined {
    const text = this.text(flag);
    if (text === undefined) return undefined;
    if (Number.isNaN(plainNumber(text))) throw mismatch(`--${flag}`, rule.expected, text, OPTION);
    return checkNumber(`--${flag}`, plainNumber(text), rule, OPTION);
  }

  choice<T extends string>(flag: string, choices: readonly T[]): T | undefined {
    return this.has(flag) ? checkChoice(`--${flag}`, this.text(flag), choices, OPTION) : undefined;
  }
}

export function parseArguments(command: Command, words: string[]): Arguments {
  const known = new Map(command.groups.flatMap((group) => Object.entries(group.flags)));
  const operands: string[] = [];
  const values = new Map<string, string[]>();
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, typed, attached] = /^--?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (word === '--') operands.push(...rest.splice(0));
    else if (typed === undefined) operands.push(word);
    else {
      const name = [...known].find(([, { alias }]) => alias === typed)?.[0] ?? typed;
      const flag = word.startsWith('--') ? known.get(name) : undefined;
      if (!flag) {
        const nearest = nearestName(name, [...known.keys(), 'help']);
        throw usageError(
          `unknown flag ${word.split('=')[0]}; ${nearest ? `did you mean --${nearest}?` : 'see --help'}`,
        );
      }
      if (!flag.value && attached !== undefined) throw usageError(`--${name} takes no value`);
      if (values.has(name) && !flag.repeats) throw usageError(`--${name} is given twice`);
      const value = !flag.value ? '' : (attached ?? (rest[0]?.startsWith('--') ? undefined : rest.shift()));
      if (value === undefined) throw usageError(`--${name} needs a value: --${name} ${flag.value}`);
      values.set(name, [...(values.get(name) ?? []), value]);
    }
  }
  if (operands.length > command.operands) {
    throw usageError(`unexpected argument ${describe(operands[command.operands])}; see --help`);
  }
  return new Arguments(operands, values);
}

/** Indented lines of a label and its text, with the texts aligned. */
export function aligned(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}\n`).join('');
}

export function helpFor({ usage, description, groups }: Command): string {
  const sections = groups.map(({ title, flags }) => {
    const rows = Object.entries(flags).map(([name, { value, help }]): [string, string] => [
      value ? `--${name} ${value}` : `--${name}`,
      help,
    ]);
    return `${title}:\n${aligned(rows)}`;
  });
  return [`Usage: ${usage.map((form) => `elp ${form}\n`).join('       ')}`, `${description}\n`, ...sections].join('\n');
}
