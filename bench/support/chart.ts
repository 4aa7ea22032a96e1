// The README's chart: speed-ups as bars on a logarithmic axis.
import { digits } from './report';

interface Bar {
  work: string;
  peer: string;
  speedUp: number;
}

const [LEFT, DECADE, TOP, ROW] = [230, 190, 44, 28];

const bars: Bar[] = [];

export function chartBar(bar: Bar): void {
  if (bar.speedUp < Infinity) bars.push(bar);
}

/** Of the bars so far. */
export function speedUpChart(): string {
  const across = (speedUp: number): number => Math.round(LEFT + DECADE * Math.log10(Math.max(speedUp, 1)));
  const bottom = TOP + ROW * bars.length;
  const grid = [1, 3, 10, 30, 100].map(
    (tick) =>
      `<path d="M${across(tick)} ${TOP - 6}V${bottom}" stroke="#ddd"/>` +
      `<text x="${across(tick)}" y="${bottom + 16}" text-anchor="middle" fill="#555">${tick}×</text>`,
  );
  const rows = bars.map(({ work, peer, speedUp }, k) => {
    const y = TOP + ROW * k;
    return (
      `<text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${work}</text>` +
      `<rect x="${LEFT}" y="${y}" width="${across(speedUp) - LEFT}" height="19" fill="#2b6cb0"/>` +
      `<text x="${across(speedUp) + 6}" y="${y + 14}">${digits(speedUp, speedUp < 100 ? 2 : 3)}× ${peer}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 ${bottom + 28}" width="760" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="16" y="24" font-size="15" font-weight="bold">Times faster than the fastest peer</text>',
    ...grid,
    ...rows,
    '</svg>\n',
  ].join('\n');
}
