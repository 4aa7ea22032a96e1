// Redraws docs/report.svg: lays out a real report in Chromium, and copies its boxes, text and charts into plain SVG.
/// <reference lib="dom" />
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { launchChromium } = require('./browser.cjs');

const ROOT = path.join(__dirname, '..');
const COMMAND =
  'calibrate examples/data/survey.csv --targets examples/data/survey-targets.csv --base-weight design_weight';

/* global document, getComputedStyle, SVGSVGElement, XMLSerializer */

/** Runs in the page. No text in this report wraps, so each text node is one line. */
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
    if (element.childElementCount > 0 || !element.textContent) continue;
    const range = document.createRange();
    range.selectNodeContents(element);
    const line = range.getBoundingClientRect();
    const place = style.textAlign === 'right' ? { x: line.right, 'text-anchor': 'end' } : { x: line.x };
    const font = { 'font-size': style.fontSize, 'font-weight': style.fontWeight, fill: style.color };
    add('text', { ...place, y: line.y + 0.8 * line.height, ...font }).textContent = element.textContent;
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
