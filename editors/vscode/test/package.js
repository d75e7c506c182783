// Packages the extension, and looks at what a user would install.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { contributes, main } = require("../package.json");

const root = path.join(__dirname, "..");

test("the .vsix has every file that the manifest names, and no dependency", () => {
  execFileSync("npm", ["run", "package"], { cwd: root, stdio: "pipe" });
  // A zip file has the names of its entries in plain text.
  const archive = fs.readFileSync(path.join(root, "rebeca-ta.vsix"), "latin1");
  const named = [main, ...contributes.grammars.map((it) => it.path), ...contributes.languages.map((it) => it.configuration)];
  for (const file of named) assert.ok(archive.includes(path.posix.join("extension", file)), file);
  assert.ok(!archive.includes("node_modules"));
});

test("the lock file names no registry", () => {
  const { packages } = require("../package-lock.json");
  assert.deepEqual(Object.keys(packages).filter((name) => packages[name].resolved), []);
});
