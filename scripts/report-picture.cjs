// Redraws docs/report.svg: lays out a real report in Chromium, and copies its boxes, text and charts into plain SVG.
/// <reference lib="dom" />
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { launchChromium } = require('./browser.cjs');

const ROOT = path.join(__dirname, '..');
const COMMAND =
  'calibrate examples/data/survey.csv --targets examples/data/survey-targets.csv --base-weight design_weight --outcomes member';

/* global document, getComputedStyle, Text, SVGSVGElement, XMLSerializer */

/** Runs in the page. */
function trace() {
  const { width, height } = document.body.getBoundingClientRect();
  const SVG = 'http://www.w3.org/2000/svg';
  const picture = document.createElementNS(SVG, 'svg');
  /** @type {(node: Element, attributes: object) => Element} */
  const set = (node, attributes) => {
    for (const [name, value] of Object.entries(attributes)) {
      node.setAttribute(name, typeof value === 'number' ? String(Math.round(value * 10) / 10) : value);
    }
    return node;
  };
  /** @type {(tag: string, attributes: object) => Element} */
  const add = (tag, attributes) => {
    picture.append('\n');
    return picture.appendChild(set(document.createElementNS(SVG, tag), attributes));
  };
  /** @type {(node: Node) => { text: string, box: DOMRect, right: number }[]} Each with the box of its first word. */
  const linesOf = (node) => {
    /** @type {ReturnType<typeof linesOf>} */
    const lines = [];
    for (const { 0: word, index } of node instanceof Text ? node.data.matchAll(/\S+/g) : []) {
      const range = document.createRange();
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      const [box, last] = [range.getBoundingClientRect(), lines.at(-1)];
      if (last?.box.y === box.y) Object.assign(last, { text: `${last.text} ${word}`, right: box.right });
      else lines.push({ text: word, box, right: box.right });
    }
    return lines;
  };
  set(picture, { width, height, viewBox: `0 0 ${width} ${Math.ceil(height)}` });
  set(picture, { 'font-family': getComputedStyle(document.body).fontFamily });
  const rules = [...document.styleSheets[0].cssRules].map((rule) => rule.cssText);
  add('style', {}).textContent = rules
    .filter((rule) => /fill|stroke/.test(rule))
    .join('\n')
    .replaceAll('svg ', 'g ');

  for (const element of document.querySelectorAll('body, body *:not(svg *)')) {
    const [{ x, y, width, height }, style] = [element.getBoundingClientRect(), getComputedStyle(element)];
    if (element instanceof SVGSVGElement) {
      const scale = width / element.viewBox.baseVal.width;
      add('g', { transform: `translate(${x} ${y}) scale(${scale})` }).append(...element.cloneNode(true).childNodes);
      continue;
    }
    if (!style.backgroundColor.startsWith('rgba')) add('rect', { x, y, width, height, fill: style.backgroundColor });
    if (style.borderBottomStyle !== 'none')
      add('rect', { x, y: y + height, width, height: 1, fill: style.borderBottomColor });
    const font = { 'font-size': style.fontSize, 'font-weight': style.fontWeight, fill: style.color };
    for (const { text, box, right } of [...element.childNodes].flatMap(linesOf)) {
      const place = style.textAlign === 'right' ? { x: right, 'text-anchor': 'end' } : { x: box.x };
      add('text', { ...place, y: box.y + 0.8 * box.height, ...font }).textContent = text;
    }
  }
  return new XMLSerializer().serializeToString(picture);
}

async function main() {
  const browser = await launchChromium();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-picture-'));
  try {
    const report = path.join(folder, 'report.html');
    execFileSync(process.execPath, ['dist/cli/main.js', ...COMMAND.split(' '), '--quiet', '--report', report], {
      cwd: ROOT,
    });
    const page = await browser.newPage({ viewport: { width: 928, height: 600 } });
    await page.setContent(fs.readFileSync(report, 'utf8'));
    fs.writeFileSync(path.join(ROOT, 'docs/report.svg'), `${await page.evaluate(trace)}\n`);
  } finally {
    await browser.close();
    fs.rmSync(folder, { recursive: true });
  }
}

void main();
