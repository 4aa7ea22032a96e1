// Reads damaged copies of a table's file, and prints how many were refused and any error that is not the package's own.
// It is a script because the libraries of these formats are ES modules, which jest cannot load.
const fs = require('node:fs');
const { readTable } = require('../../dist');
const { Random } = require('../../dist/base/random');

async function damage(file) {
  const [original, random, copy] = [fs.readFileSync(file), new Random(1), `${file}.damaged`];
  const found = { refused: 0, unclean: [] };
  for (let run = 0; run < Number(process.env.ELP_MUTATIONS ?? 200); run++) {
    const [bytes, [place, value]] = [Buffer.from(original), random.fill(new Float64Array(2))];
    bytes[Math.floor(place * bytes.length)] = 256 * value;
    fs.writeFileSync(copy, bytes);
    await readTable(copy).catch((error) =>
      /^ERR_ELP_/.test(error.code) ? found.refused++ : found.unclean.push(error.stack),
    );
  }
  return found;
}

// A page that makes the decoder loop is given up after seconds, where these small files decode in milliseconds.
const schedule = setTimeout;
globalThis.setTimeout = (work, milliseconds) => schedule(work, Math.min(milliseconds, 500));

process.removeAllListeners('warning');
damage(process.argv[2]).then((found) => console.log(JSON.stringify(found)));
