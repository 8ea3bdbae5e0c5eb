// Starts `holo lsp`, from the PATH, for .holo files.
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: "holo", args: ["lsp"] };
  client = new LanguageClient("holo", "Holophone", server, { documentSelector: [{ language: "holo" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
