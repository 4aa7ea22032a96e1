// Clouds of points to plan transport between.
import type { DenseMatrix } from '../../dist';
import { Random } from '../../dist/base/random';
import { random, vector } from './building';

export type Cloud = DenseMatrix & { data: Float64Array };
export type Points = Record<'supply' | 'demand', Cloud>;

/** Points in the unit cube, against the same raised to the power 1.5. */
export function clouds(rows: number, cols: number = 2): Points {
  const data = new Random(25).fill(new Float64Array(rows * cols));
  const supply = { format: 'dense', rows, cols, data } as const;
  return { supply, demand: { ...supply, data: data.map((value) => value ** 1.5) } };
}

/** Squared distances, row by row. */
export function costsOf({ supply: { rows, cols, data: from }, demand: { data: to } }: Points): Cloud {
  const data = new Float64Array(rows * rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < rows; j++) {
      let square = 0;
      for (let axis = 0; axis < cols; axis++) {
        const gap = from[i * cols + axis] - to[j * cols + axis];
        square += gap * gap;
      }
      data[i * rows + j] = square;
    }
  }
  return { format: 'dense', rows, cols: rows, data };
}

/** Squared distances between two independent clouds in the unit cube. */
export function distances(rows: number, cols: number = 2): Cloud {
  const random = new Random(2);
  const cloud = (): Cloud => ({ format: 'dense', rows, cols, data: random.fill(new Float64Array(rows * cols)) });
  return costsOf({ supply: cloud(), demand: cloud() });
}

/** Uneven amounts. The demand sums to 1.2 times the supply. */
export function unevenSides(side: number): Record<'supply' | 'demand', Float64Array> {
  const random = new Random(5);
  const [supply, demand] = [0.5, 0.7].map((least) => random.fill(new Float64Array(side), 1 / side, least / side));
  return { supply, demand };
}

/** Two normal clouds, `shift` apart along each axis, with a standard deviation of `spread`. */
export function normalClouds(rows: number, cols: number, spread: number, shift: number): Points {
  const r = random(31);
  const cloud = (centre: number): Cloud => {
    const data = vector(rows * cols, () => spread * (centre + r.normal()));
    return { format: 'dense', rows, cols, data };
  };
  return { supply: cloud(0), demand: cloud(shift) };
}
