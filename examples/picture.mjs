// Draws square pictures side by side, as an SVG file.
import { writeFileSync } from 'node:fs';

const SHADES = 12;

/**
 * A path for each shade, made of the runs of that shade along the rows.
 * @type {(values: Float64Array, side: number) => string[]}
 */
function shaded(values, side) {
  const peak = Math.max(...values);
  const shades = values.map((value) => Math.round((SHADES * value) / peak));
  const paths = Array(SHADES + 1).fill('');
  for (let start = 0, end = 1; start < shades.length; end++) {
    if (end % side > 0 && shades[end] === shades[start]) continue;
    paths[shades[start]] += `M${start % side} ${Math.floor(start / side)}h${end - start}`;
    start = end;
  }
  return paths.slice(1).map((path, k) => `<path opacity="${((k + 1) / SHADES).toFixed(2)}" d="${path}"/>`);
}

/**
 * Each picture is darkest at its own peak.
 * @type {(file: string, pictures: Float64Array[], side: number) => void}
 */
export function savePictures(file, pictures, side) {
  const groups = pictures.map((values, k) => {
    const paths = shaded(values, side);
    return `<g transform="translate(${k * side} 0.5)">${paths.join('')}</g>\n`;
  });
  const frame = `viewBox="0 0 ${pictures.length * side} ${side}" width="800" shape-rendering="crispEdges"`;
  const body = `<rect width="100%" height="100%" fill="#fff"/><g stroke="#0c3a78">\n${groups.join('')}</g>`;
  writeFileSync(file, `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>${body}</svg>\n`);
}
