// Starts `rebeca-ta lsp`, and offers its verify command with a button that cancels it.
const vscode = require("vscode");
const { ExecuteCommandRequest, LanguageClient, LSPErrorCodes } = require("vscode-languageclient/node");

const LANGUAGES = ["rebeca", "rebeca-property", "rebeca-query"];
const STOPPED = [LSPErrorCodes.RequestCancelled, LSPErrorCodes.ContentModified];

let client;

async function verify() {
  const document = vscode.window.activeTextEditor?.document;
  if (!document) return;
  const command = { command: "rebeca-ta.verify", arguments: [client.code2ProtocolConverter.asUri(document.uri)] };
  const progress = { location: vscode.ProgressLocation.Notification, title: "Verifying", cancellable: true };
  try {
    // The server shows the verdict itself.
    await vscode.window.withProgress(progress, (_, token) => client.sendRequest(ExecuteCommandRequest.type, command, token));
  } catch (failure) {
    if (STOPPED.includes(failure.code)) vscode.window.setStatusBarMessage(failure.message, 5000);
    else vscode.window.showErrorMessage(failure.message);
  }
}

async function activate(context) {
  const settings = vscode.workspace.getConfiguration("rebeca");
  const program = settings.get("path");
  const files = vscode.workspace.createFileSystemWatcher("**/*.{rebeca,property}");
  const options = {
    documentSelector: LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
    initializationOptions: settings,
    synchronize: { configurationSection: "rebeca", fileEvents: files },
  };
  client = new LanguageClient("rebeca", "Rebeca", { command: program, args: ["lsp"] }, options);
  context.subscriptions.push(files, vscode.commands.registerCommand("rebeca.verify", verify));
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${program} lsp". Install rebeca-ta, or set rebeca.path.`);
  }
}

module.exports = { activate, deactivate: () => (client?.isRunning() ? client.stop() : undefined) };
