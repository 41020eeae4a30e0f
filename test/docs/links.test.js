import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { parsers } from 'prettier/plugins/markdown';
import { projectFiles } from '../../scripts/linting/project-files.js';
import { projectRoot } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';

const LINK_TYPES = ['link', 'image', 'definition'];
const HAS_SCHEME = /^[a-z][a-z0-9+.-]*:/i;

function descendantsOf(node) {
  return (node.children ?? []).flatMap((child) => [child, ...descendantsOf(child)]);
}

/** As GitHub names them: a heading that is repeated gets a number. */
function anchorsOf(headings) {
  const names = headings.map((heading) =>
    descendantsOf(heading)
      .map((node) => node.value ?? '')
      .join('')
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, index) => {
    const repeats = names.slice(0, index).filter((earlier) => earlier === name).length;
    return repeats === 0 ? name : `${name}-${repeats}`;
  });
}

async function readPage(file) {
  const nodes = descendantsOf(await parsers.markdown.parse(fs.readFileSync(file, 'utf8')));
  return {
    anchors: anchorsOf(nodes.filter(({ type }) => type === 'heading')),
    urls: nodes.filter(({ type }) => LINK_TYPES.includes(type)).map(({ url }) => url),
  };
}

async function findBrokenLinks(root) {
  const pages = new Map();
  for (const file of projectFiles('.', root).filter((name) => name.endsWith('.md'))) {
    pages.set(file, await readPage(path.join(root, file)));
  }
  const leadsSomewhere = (file, url) => {
    if (HAS_SCHEME.test(url)) return true;
    const [relative, anchor] = url.split('#').map(decodeURIComponent);
    const target = relative === '' ? file : path.join(path.dirname(file), relative);
    if (anchor === undefined || !pages.has(target)) return fs.existsSync(path.join(root, target));
    return pages.get(target).anchors.includes(anchor);
  };
  return [...pages].flatMap(([file, { urls }]) =>
    urls.filter((url) => !leadsSomewhere(file, url)).map((url) => `${file}: ${url}`),
  );
}

test('every relative link leads to a file, and to a heading in it', async (t) => {
  t.deepEqual(await findBrokenLinks(projectRoot), []);
});

test('a missing file, image or heading is found', async (t) => {
  const root = scratchDir(t);
  fs.writeFileSync(path.join(root, 'b.md'), "# A token's `ttl`\n\n## Twice\n\n## Twice\n");
  const paragraphs = [
    '# Here',
    '[a](b.md#a-tokens-ttl) [b](b.md#twice-1) [c](#here) [d](https://example.com/) `[e](code.md)`',
    '[f](gone.md) ![g](gone.png) [h](b.md#here) [i](#twice)',
  ];
  fs.writeFileSync(path.join(root, 'a.md'), paragraphs.join('\n\n'));
  t.deepEqual(await findBrokenLinks(root), [
    'a.md: gone.md',
    'a.md: gone.png',
    'a.md: b.md#here',
    'a.md: #twice',
  ]);
});

test('the index links to every page', async (t) => {
  const { urls } = await readPage(path.join(projectRoot, 'docs/README.md'));
  const linked = ['README.md', ...urls].map((url) => path.join('docs', url.split('#')[0]));
  const pages = projectFiles('docs').filter((file) => file.endsWith('.md'));
  t.deepEqual(
    pages.filter((page) => !linked.includes(page)),
    [],
  );
});
