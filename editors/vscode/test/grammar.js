// Runs the grammars through VS Code's own tokenizer.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const { contributes } = require("../package.json");

const read = (...parts) => fs.readFileSync(path.join(__dirname, "..", ...parts), "utf8");
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async (scope) => JSON.parse(read(contributes.grammars.find((it) => it.scopeName === scope).path)),
});

/** The tokens that are not blank, each with its innermost scope, and how many rules are open at the end. */
async function tokenize(extension, text) {
  const language = contributes.languages.find((it) => it.extensions.includes(extension)).id;
  const grammar = await registry.loadGrammar(contributes.grammars.find((it) => it.language === language).scopeName);
  let state = textmate.INITIAL;
  const tokens = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map((it) => ({ text: line.slice(it.startIndex, it.endIndex).trim(), scope: it.scopes.at(-1) }));
  });
  return { tokens: tokens.filter((token) => token.text), open: state.depth - 1 };
}

/** Each case is a text, and for some scopes all its tokens that have them. */
function scopes(name, extension, cases) {
  test(name, async () => {
    for (const [text, expected] of cases) {
      const { tokens } = await tokenize(extension, text);
      for (const [scope, wanted] of Object.entries(expected)) {
        const found = tokens.filter((token) => token.scope.startsWith(scope + ".")).map((token) => token.text);
        assert.equal(found.join(" "), wanted, `${scope} in ${text}`);
      }
    }
  });
}

scopes("declarations", ".rebeca", [
  ["abstract reactiveclass Gate extends Base implements I, J (2) {", { storage: "abstract reactiveclass extends implements", "entity.name.type": "Gate", "entity.other": "Base I, J" }],
  ["env int N = 0x1F; featurevar DIM;", { storage: "env int featurevar", "constant.numeric": "0x1F" }],
  ["knownrebecs { Gate[N] gates; } statevars { Timer t; } main {", { "keyword.other": "knownrebecs statevars main", "entity.name.type": "Gate", "support.type": "Timer" }],
  ["@priority(1) msgsrv lower(Train größe) {", { storage: "@priority msgsrv", "entity.name.function": "lower", "variable.other": "größe" }],
]);

scopes("statements", ".rebeca", [
  ["gate.lower() after(2..5) deadline(1.5e3); delay(?(1, 2));", { "keyword.control.time": "after deadline delay", "constant.numeric": "2 5 1.5e3 1 2", "keyword.operator": ".. ?" }],
  ["if (a instanceof B) return; else ((Pedal) sender).done();", { "keyword.control": "if return else", "entity.name.type": "B Pedal", "variable.language": "sender" }],
  ["n=?(0.3: a, 0.7: b);", { "keyword.operator.choice": "?", "constant.numeric": "0.3 0.7", "variable.other": "n a b" }],
  ["pAlt { prob(0.3): { prob++; } }", { "keyword.control": "pAlt prob" }],
  ["pAlt { 0.3: { n++; } 0.7: { self.m(); } }", { "keyword.control": "pAlt", "constant.numeric": "0.3 0.7", "entity.name.function": "m" }],
]);

scopes("words that only look like keywords", ".rebeca", [
  ["iffy = int2 + x.now + deadline + $if + G;", { keyword: "= + + + +", storage: "", "variable.language": "", constant: "" }],
  ["self.delay(1);", { "keyword.control": "", "entity.name.function": "delay" }],
]);

scopes("comments and texts", ".rebeca", [
  ["a =/* if\nelse */ 1; // while", { "keyword.control": "", comment: "/* if else */ // while" }],
  ['assertion(ok, "a \\" // b"); "open\nif', { comment: "", "constant.character": '\\"', "keyword.control": "if", "support.function": "assertion" }],
]);

scopes("property files", ".property", [
  ["property { define { shut = gate.down == true; } Assertion { safe: not shut; } }", { "keyword.other": "property define Assertion", "entity.name": "shut safe", "keyword.operator.word": "not" }],
  ["TCTL { t: AG(time <= 8, EU(p, q)); }", { "keyword.control": "AG EU", "variable.language": "time" }],
  ["LTL { l: G(F(p)) && X (U(p, q)) || W(p, F.G); }", { "keyword.control": "G F X U W", "keyword.other": "LTL" }],
]);

scopes("query files", ".q", [
  ["A[] not deadlock // holds\nE<> running(a.m) and \\\n bagSize(a) > 1", { "keyword.control": "A[] E<>", "support.function": "running bagSize", comment: "// holds" }],
  ["a.p -->[<=?] a.q\na.p-->[<=10] a.q", { "keyword.control": "--> ? -->" }],
  ["sup: a.n\ninf{a.p}: a.sup", { "keyword.control": "sup inf" }],
  ["Pmin=? [F<=10 p]\nPmax=? [p U q]\nTmin=? [F p]\nTmax =? [F p]", { "keyword.control.measure": "Pmin ? Pmax ? Tmin ? Tmax ?", "keyword.control.temporal": "F U F F" }],
  ["P>=0.9 [G p]\nP > 1 --> a.q", { "keyword.control": "P G -->", "constant.numeric": "0.9 1" }],
]);

test("every word of the examples has a scope, and nothing stays open", async () => {
  const files = ["models", "queries"].flatMap((folder) => fs.readdirSync(path.join(__dirname, "../../..", folder)).map((file) => [folder, file]));
  const known = files.filter(([, file]) => contributes.languages.some((it) => it.extensions.includes(path.extname(file))));
  assert.ok(known.length > 5);
  for (const [folder, file] of known) {
    const { tokens, open } = await tokenize(path.extname(file), read("../..", folder, file));
    assert.deepEqual(tokens.filter((token) => /\w/.test(token.text) && token.scope.startsWith("source.")), [], file);
    assert.equal(open, 0, file);
  }
});
