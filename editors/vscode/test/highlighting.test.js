// @ts-check
// Runs the grammar through the tokenizer that VS Code itself uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

/** @type {(name: string) => string} */
const read = (name) => fs.readFileSync(path.join(__dirname, "..", name), "utf8");

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(read("exhibit.tmLanguage.json")),
});

/**
 * The coloured pieces of a line, each with the first word of its scope.
 * @param {string} line
 * @returns {Promise<string[]>}
 */
async function coloured(line) {
  const grammar = await registry.loadGrammar("source.runoff");
  const tokens = grammar?.tokenizeLine(line, textmate.INITIAL).tokens ?? [];
  return tokens
    .filter(({ scopes }) => scopes.length > 1)
    .map(({ startIndex, endIndex, scopes }) => `${line.slice(startIndex, endIndex)}:${scopes[1].split(".")[0]}`);
}

test("a statement is coloured by its parts", async () => {
  assert.deepEqual(await coloured('  column row "#" = total(row, at: 7.5%) total sum # why'), [
    ...["column:storage", "row:entity", '":string', "#:string", '":string', "=:keyword", "total:entity"],
    ...["at:variable", "7.5%:constant", "total sum:keyword", "# why:comment"],
  ]);
});

test("every keyword of the language is known", async () => {
  const keywords = [...read("../../grammar/exhibit.pest").matchAll(/^k_(\w+)/gm)].map((found) => found[1]);
  assert.ok(keywords.length > 20);
  for (const keyword of keywords) {
    const lines = await Promise.all([`${keyword} x`, `${keyword} "x"`, `total ${keyword}`, `${keyword} sum`].map(coloured));
    assert.ok(lines.flat().some((piece) => piece.includes(keyword)), keyword);
  }
});
