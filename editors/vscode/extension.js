const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = vscode.workspace.getConfiguration("ntasm").get("command");
  const documentSelector = [{ language: "ntasm" }];
  client = new LanguageClient("ntasm", "ntasm", { command, args: ["lsp"] }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
