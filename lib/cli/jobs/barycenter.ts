import { barycenter } from '../../jobs/transport/barycenter';
import { METRICS } from '../../jobs/transport/points';
import type { BarycenterSpec } from '../../jobs/transport/types';
import { readable } from '../../report/markup';
import { barycenterReport } from '../../report/plans';
import { POSITIVE } from '../../validate/fields';
import { usageError, type Command } from '../flags';
import { GRID_FLAGS, pictureOutput, positiveList, readPictures, readPlainMatrix, spacingFor } from '../inputs/pictures';
import { commonFlags, JobCommand } from './job';

export const command: Command = {
  usage: ['barycenter MASSES MASSES… --epsilon E [--weights W1,W2…] [--out FILE]'],
  description:
    'Finds the mass that lies nearest to all the given ones, by the cost of entropic transport, and writes it in their\n' +
    'layout. Each MASSES is a .npy array with 1 to 4 axes, or a table of numbers. They lie on a regular grid, unless\n' +
    '--points or --cost is given.',
  operands: Infinity,
  groups: [
    {
      title: 'Barycenter',
      flags: {
        epsilon: { value: 'E', help: 'the weight of entropy, in units of cost; a smaller one blurs less' },
        weights: { value: 'W1,W2…', help: 'one for each file (default: all equal)' },
        reconcile: { help: 'rescale each to the sum of the first' },
        ...GRID_FLAGS,
        points: { value: 'FILE', help: 'a matrix with the coordinates of each mass in a row' },
        metric: { value: 'NAME', help: 'the cost between two points: sqeuclidean (default), euclidean or cosine' },
        cost: { value: 'FILE', help: 'a matrix with a row for each mass, and a column for each place of the result' },
      },
    },
    ...commonFlags(),
  ],
  async run(args) {
    args.operand(0, 'MASSES');
    args.required('epsilon');
    const given = ['spacing', 'points', 'cost'].filter((flag) => args.has(flag));
    if (given.length > 1) throw usageError(`--${given[0]} and --${given[1]} cannot go together`);
    const fields = {
      epsilon: args.number('epsilon', POSITIVE),
      weights: positiveList(args, 'weights', true),
      metric: args.choice('metric', METRICS),
      reconcile: args.has('reconcile'),
    };
    const matrixFlag = given.find((flag) => flag !== 'spacing');
    const job = await JobCommand.start(args, [...args.operands, matrixFlag && args.text(matrixFlag)]);
    const pictures = await readPictures(args.operands, args);
    const [first] = pictures;
    const read = matrixFlag && (await readPlainMatrix(args.required(matrixFlag), args));
    const named = pictures.find(({ rowNames }) => rowNames)?.rowNames;
    if (read && read.rowNames?.some((name, k) => name !== (named?.[k] ?? name)))
      throw usageError(`the rows of --${matrixFlag} and those of the masses differ in their names or their order`);
    const support = read
      ? { [matrixFlag]: read.matrix }
      : { grid: { shape: first.shape, spacing: spacingFor(first, args) } };
    const spec = { ...support, ...fields, masses: pictures.map(({ values }) => values) } as BarycenterSpec;
    const result = await job.solve((options) => barycenter(spec, options));
    const layout = read && matrixFlag === 'cost' ? { shape: [read.matrix.cols], rowNames: read.colNames } : first;
    const found = { ...layout, values: result.mass };
    const inputs = pictures.map((picture, k) => ({ ...picture, title: args.operands[k] }));
    return job.deliver(result, {
      output: result.status === 'optimal' ? () => pictureOutput(found) : undefined,
      figures: [
        ['Masses', readable(pictures.length)],
        ['Places', readable(result.mass.length)],
      ],
      report: (context) => barycenterReport(result, inputs, found.shape, context),
    });
  },
};
