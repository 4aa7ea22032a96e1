// One of our jobs against a function of drivers/scripts.py.
import type { JobOutcome } from '../../dist';
import { race } from '../support/checked';
import { formatSeconds, printRow } from '../support/report';
import { COMMANDS, inTurns, offer, runPeer, speedUp, TIME_LIMIT } from './runner';

export const COLUMNS = ['Work', 'Ours', 'The script', 'Speed-up'];

interface Contest<R> {
  work: string;
  ours(): Promise<R>;
  /** The numbers that the script must agree on. */
  answerOf(result: R): ArrayLike<number>;
  script: string;
  settings?: object;
  files: Parameters<typeof offer>[0];
  wanted: number;
}

/** Prints a row, and gives the speed-up. */
export async function compete<R extends Pick<JobOutcome, 'status' | 'message'>>(contest: Contest<R>): Promise<number> {
  const answer = contest.answerOf(await contest.ours());
  const distance = (found: Float64Array): number =>
    found.reduce((worst, entry, k) => Math.max(worst, Math.abs(entry / answer[k] - 1)), 0);
  offer(contest.files);
  const command = [...COMMANDS.scripts, contest.script, JSON.stringify(contest.settings ?? {})];
  const timeOurs = async (): Promise<number> => (await race([contest.ours], 5))[0];
  const [seconds, peer] = await inTurns(runPeer(command, [], TIME_LIMIT, distance), timeOurs);
  printRow([contest.work, formatSeconds(seconds), peer.text, speedUp(peer, seconds, contest.wanted)]);
  return peer.seconds / seconds;
}
