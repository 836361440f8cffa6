// @ts-check
// Drives `runoff lsp` through the protocol library that VS Code itself uses.

const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const { fileURLToPath, pathToFileURL } = require("node:url");
const lsp = require("vscode-languageserver-protocol/node");

const TARGET = process.env.CARGO_TARGET_DIR ?? path.join(__dirname, "../../../target");
const PROGRAM = process.env.RUNOFF ?? path.join(TARGET, "debug/runoff");
const TEXT = 'triangle paid by year, age from "paid.csv"\nlet now "😀" = latest(payd)\nlet one=now[2025]\n';

test("an editing session", { timeout: 60_000 }, async (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "réserves 2025 "));
  fs.writeFileSync(path.join(folder, "paid.csv"), "year,12,24\n2024,100,150\n2025,120,\n");
  const server = spawn(PROGRAM, ["lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
  const connection = lsp.createProtocolConnection(server.stdout, server.stdin);
  context.after(() => {
    connection.dispose();
    server.kill();
    fs.rmSync(folder, { recursive: true });
  });
  connection.listen();
  /** @returns {Promise<lsp.PublishDiagnosticsParams>} */
  const marks = () => new Promise((got) => connection.onNotification(lsp.PublishDiagnosticsNotification.type, got));
  const textDocument = { uri: pathToFileURL(path.join(folder, "review.exh")).href };
  /** @type {(line: number, character: number) => lsp.TextDocumentPositionParams} */
  const at = (line, character) => ({ textDocument, position: { line, character } });

  const greeting = { processId: process.pid, rootUri: null, capabilities: {} };
  const { capabilities } = await connection.sendRequest(lsp.InitializeRequest.type, greeting);
  assert.equal(capabilities.positionEncoding, lsp.PositionEncodingKind.UTF16);
  await connection.sendNotification(lsp.InitializedNotification.type, {});

  const opened = marks();
  await connection.sendNotification(lsp.DidOpenTextDocumentNotification.type, {
    textDocument: { ...textDocument, languageId: "runoff", version: 1, text: TEXT },
  });
  const [mistake] = (await opened).diagnostics;
  assert.ok(lsp.Diagnostic.is(mistake));
  assert.deepEqual(mistake.range, lsp.Range.create(1, 22, 1, 26));

  const repaired = marks();
  await connection.sendNotification(lsp.DidChangeTextDocumentNotification.type, {
    textDocument: { ...textDocument, version: 2 },
    contentChanges: [{ range: mistake.range, text: "paid" }],
  });
  assert.deepEqual(await repaired, { ...textDocument, version: 2, diagnostics: [] });

  const hover = await connection.sendRequest(lsp.HoverRequest.type, at(2, 9));
  assert.ok(lsp.Hover.is(hover) && lsp.MarkupContent.is(hover.contents));
  assert.match(hover.contents.value, /2024 {2}150\n2025 {2}120/);

  const offers = await connection.sendRequest(lsp.CompletionRequest.type, at(2, 13));
  assert.ok(Array.isArray(offers));
  assert.deepEqual(offers.map((offer) => offer.label), ["2024", "2025"]);

  const place = await connection.sendRequest(lsp.DefinitionRequest.type, at(1, 16));
  assert.ok(lsp.Location.is(place));
  const library = fs.readFileSync(fileURLToPath(place.uri), "utf8").split("\n");
  assert.match(library[place.range.start.line], /^fn latest\(/);

  const outline = await connection.sendRequest(lsp.DocumentSymbolRequest.type, { textDocument });
  assert.ok(outline?.every((symbol) => lsp.DocumentSymbol.is(symbol)));
  assert.deepEqual(outline?.map((symbol) => symbol.name), ["paid", "now", "one"]);

  const options = { tabSize: 2, insertSpaces: true };
  const edits = await connection.sendRequest(lsp.DocumentFormattingRequest.type, { textDocument, options });
  assert.match(edits?.[0].newText ?? "", /let one = now\[2025\]\n$/);

  await connection.sendRequest(lsp.ShutdownRequest.type);
  const ended = once(server, "exit");
  await connection.sendNotification(lsp.ExitNotification.type);
  assert.deepEqual(await ended, [0, null]);
  assert.ok(!fs.existsSync(fileURLToPath(place.uri)));
});
