// @ts-check
// Starts `runoff lsp` for exhibit files. Everything that the editor shows comes from that server.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function start() {
  const command = vscode.workspace.getConfiguration("runoff").get("path", "") || "runoff";
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "runoff" }));
  client = new LanguageClient("runoff", "Runoff", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    const message = `Cannot start "${command}". Install Runoff, or say where it is in the setting runoff.path.`;
    vscode.window.showErrorMessage(message, "Open the setting").then((chosen) => {
      if (chosen) vscode.commands.executeCommand("workbench.action.openSettings", "runoff.path");
    });
  }
}

/** @returns {Promise<void>} */
async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  const restart = vscode.workspace.onDidChangeConfiguration(async (change) => {
    if (change.affectsConfiguration("runoff.path")) await deactivate().then(start);
  });
  context.subscriptions.push(restart);
  await start();
}

module.exports = { activate, deactivate };
