// An eslint rule for lib/: imports point one way, and no file reaches itself. Unlike the usual plugins' rules, it counts
// imports of types.
const fs = require('node:fs');
const path = require('node:path');
const { preProcessFile } = require('typescript');

const LIB = path.join(__dirname, '../lib');

/** A file may import its own folder and earlier ones. An entry point is listed by itself, after what it opens. */
const ORDER = `
  base validate native core paper mpi
  io io/bytes io/numpy io/tables io/tables/totals io/tables/body.ts io/tables/csv io/tables/xlsx io/tables/parquet
  io/tables/open.ts io/tables/write.ts io/tables/records.ts io/tables/matrix.ts io/tables/data.ts
  io/arrays io/models io/index.ts
  jobs jobs/records jobs/targets jobs/tables jobs/transport
  jobs/weights jobs/weights/reweight jobs/weights/estimates jobs/weights/replicates
  jobs/weights/calibrate jobs/weights/balance
  report index.ts
  cli cli/inputs cli/targets cli/mpi cli/problems cli/jobs cli/main.ts`
  .trim()
  .split(/\s+/);

/** @param {string} file */
const nameOf = (file) => path.relative(LIB, file).replaceAll(path.sep, '/');

/** @param {string} file */
const layerOf = (file) => (ORDER.includes(nameOf(file)) ? nameOf(file) : path.posix.dirname(nameOf(file)));

/**
 * The files of lib/ that `file` imports, and where its text names each.
 * @param {string} file
 * @param {string} text
 */
function importsOf(file, text = fs.readFileSync(file, 'utf8')) {
  return preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const stem = path.resolve(path.dirname(file), fileName);
    const target = [`${stem}.ts`, path.join(stem, 'index.ts')].find(fs.existsSync);
    return fileName.startsWith('.') && target ? [{ target, pos }] : [];
  });
}

/**
 * A chain of imports from `file` to `goal`, if there is one. As folders are in order, a cycle lies within one.
 * @param {string} file
 * @param {string} goal
 * @param {Set<string>} seen
 * @returns {string[] | undefined}
 */
function chain(file, goal, seen) {
  if (file === goal) return [file];
  if (seen.has(file) || layerOf(file) !== layerOf(goal)) return undefined;
  seen.add(file);
  for (const { target } of importsOf(file)) {
    const rest = chain(target, goal, seen);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
module.exports = {
  create: ({ filename, sourceCode, report }) => ({
    Program(node) {
      const own = layerOf(filename);
      if (!ORDER.includes(own)) return report({ node, message: `${own} has no place in scripts/import-order.cjs` });
      const seen = new Set();
      for (const { target, pos } of importsOf(filename, sourceCode.text)) {
        const loc = sourceCode.getLocFromIndex(pos);
        const cycle = chain(target, filename, seen);
        if (cycle) report({ loc, message: `a cycle of imports: ${[filename, ...cycle].map(nameOf).join(' → ')}` });
        if (ORDER.indexOf(layerOf(target)) > ORDER.indexOf(own)) {
          report({ loc, message: `${own} may not import ${layerOf(target)}, which is built on it` });
        }
      }
    },
  }),
};
