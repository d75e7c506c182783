//! Diagnostics, definitions, references, hover and the outline.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::client::*;

pub const FAMILY: &str = "env int N = 2;
interface Pingable { msgsrv ping(int n); }
reactiveclass Base implements Pingable (2) {
  statevars { int n; Base[N] peers; }
  // Answers at once.
  msgsrv ping(int n) { self.n = n; }
  msgsrv ping() { }
  Base first() { return peers[0]; }
}
reactiveclass Sub extends Base(2) {
  knownrebecs { Other Other; } // a variable may have the name of its class
  Sub(int k) { }
  msgsrv ping(int m) {
    CODE
  }
}
reactiveclass Other(2) { statevars { boolean n; } msgsrv ping(int n) { } }
main { Sub sub(other):(N); Other other():(); }
";

fn lines(locations: &Value) -> Vec<u64> {
    list(locations).iter().map(|it| it["range"]["start"]["line"].as_u64().unwrap() + 1).collect()
}

fn places(locations: &Value) -> Vec<String> {
    let named = |(it, line): (&Value, u64)| format!("{}:{line}", file_name(&it["uri"]));
    list(locations).iter().zip(lines(locations)).map(named).collect()
}

#[test]
fn a_name_leads_to_its_declaration() {
    let mut client = Client::new();
    for (code, expected) in [
        ("‸n = 1;", &[4][..]),
        ("n = m‸;", &[13]),
        ("n = ‸N;", &[1]),
        ("int n = ‸n;", &[4]),
        ("int n; self.‸n = n;", &[4]),
        ("{ int n; } ‸n++;", &[4]),
        ("for (int n = 0; n < 2; n++) delay(‸n);", &[14]),
        ("for (int n = 0; n < 2; n++) { } delay(‸n);", &[4]),
        ("switch (m) { case 1: int n; case 2: ‸n++; }", &[14]),
        ("pAlt { prob(0.5): { int n; ‸n++; } prob(0.5): { } }", &[14]),
        ("pAlt { prob(0.5): { int n; } prob(0.5): { ‸n++; } }", &[4]),
        ("‸ping(1);", &[13]),
        ("‸ping();", &[7]),
        ("peers[N - 1].‸ping(min(1, 2));", &[6]),
        ("first().first().‸n;", &[4]),
        ("‸Other.ping(1);", &[11]),
        ("‸Other o = null;", &[17]),
        ("if (Other.‸n) { }", &[17]),
        ("((Other) sender).‸ping(1);", &[17]),
        ("((‸Other) sender).ping(1);", &[17]),
        ("sender.‸ping(1);", &[2, 6, 13, 17]),
        ("getAllActors().get(0).‸ping();", &[7]),
        ("new Other().‸ping(1);", &[17]),
        ("‸unknown = 1;", &[]),
        ("// ‸n", &[]),
        // These have syntax errors.
        ("n = (‸m + ;", &[13]),
        ("int n = ; ‸n++;", &[14]),
        ("for (int i = 0; ‸i < ", &[14]),
        ("if (m > 0) { Other.‸ping(1", &[17]),
    ] {
        let found = client.at_cursor("definition", "m.rebeca", &FAMILY.replace("CODE", code));
        assert_eq!(lines(&found), expected, "{code}");
    }
}

#[test]
fn references_follow_overrides_and_not_mere_names() {
    let mut client = Client::new();
    let mut references = |code| lines(&client.at_cursor("references", "m.rebeca", &FAMILY.replace("CODE", code)));
    assert_eq!(references("‸n = 1;"), [4, 6, 14]);
    assert_eq!(references("‸ping(1);\nOther.ping(1);\nping();\nsender.ping(1);"), [2, 6, 13, 14, 17]);
    assert_eq!(references("‸Sub s;"), [10, 12, 14, 18]);
    let cursor = json!({"line": 0, "character": 8});
    assert_eq!(lines(&client.at("documentHighlight", "m.rebeca", cursor.clone())), [1, 4, 18]);
    let document = json!({"uri": client.uri("m.rebeca")});
    let params = json!({"textDocument": document, "position": cursor, "context": {"includeDeclaration": false}});
    assert_eq!(lines(&client.ask("textDocument/references", params)["result"]), [4, 18]);
}

#[test]
fn hover_shows_types_and_comments() {
    let mut client = Client::new();
    let mut hover = |name, text: &str| client.at_cursor("hover", name, text)["contents"]["value"].clone();
    for (code, head, about) in [
        ("‸peers;", "Base[N] peers", "state variable of `Base`"),
        ("n = ‸N;", "env int N = 2", "constant"),
        ("‸m;", "int m", "parameter of `ping`"),
        ("first().‸ping(1);", "msgsrv ping(int n)", "message server of `Base`\n\nAnswers at once."),
        ("‸first();", "Base first()", "method of `Base`"),
        ("‸Sub s;", "reactiveclass Sub extends Base(2)", "reactive class"),
        ("‸self;", "Sub self", "The rebec that runs this code."),
        ("peers.‸length;", "int length", "How many cells the array has."),
        ("‸now;", "int now", "The time since the start."),
    ] {
        assert_eq!(hover("m.rebeca", &FAMILY.replace("CODE", code)), format!("```rebeca\n{head}\n```\n\n{about}"));
    }
    let shown = hover("m.property", "property { define { half = sub.n / 2.0; } Assertion { a: ‸half > 0; } }");
    assert_eq!(shown, "```rebeca\ndouble half = sub.n / 2.0\n```\n\ndefinition");
    assert_eq!(hover("m.q", "A[] ‸sub.n > 0"), "```rebeca\nSub sub(other):(N)\n```\n\nrebec of `main`");
}

pub fn outline(symbols: &Value) -> String {
    let entry = |it: &Value| match it.get("children") {
        Some(children) => format!("{}({})", it["name"].as_str().unwrap(), outline(children)),
        None => it["name"].as_str().unwrap().to_owned(),
    };
    list(symbols).iter().map(entry).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_outline_survives_syntax_errors() {
    let mut client = Client::new();
    let whole = "APPROACH Train(gate near onRoad Train approach) Gate(down lower raise) main(train gate)";
    for (right, wrong) in [
        ("", ""),
        ("after(2);\n    }", "after(2);"),
        ("msgsrv lower() {", "msgsrv lower(int {"),
        ("reactiveclass Gate(2)", "reactiveclass Gate(2"),
        ("reactiveclass Gate(2)", "reactiveclass Gate extends (2)"),
        ("down = true;", "down = true; }"),
        ("APPROACH = 6", "APPROACH = "),
        ("train(gate):()", "train(gate:()"),
    ] {
        let symbols = client.at_cursor("documentSymbol", "m.rebeca", &format!("‸{}", CROSSING.replace(right, wrong)));
        assert_eq!(outline(&symbols), whole, "{wrong}");
    }
    let properties = "‸property { define { a = ; b = true; } TCTL { c: AG(b) } ";
    assert_eq!(outline(&client.at_cursor("documentSymbol", "m.property", properties)), "b c");
    assert_eq!(outline(&client.at_cursor("documentSymbol", "m.q", "‸A[] (\nE<> true")), "E<> true");
}

#[test]
fn positions_count_utf16_units_on_any_line_end() {
    let mut client = Client::new();
    let text =
        "reactiveclass A(1) {\r\n/*😀é*/ statevars { int 𝑥; }\r\n/*😀😀*/ A() { 𝑥‸ = größe; } }\r\nmain { A a():(); }";
    let range = |line, start, end| json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}});
    assert_eq!(client.at_cursor("definition", "m.rebeca", text)[0]["range"], range(1, 24, 26));
    assert_eq!(client.raw_diagnostics("m.rebeca")[0]["range"], range(2, 20, 25));
    let change = json!({"range": range(2, 20, 25), "text": "1"});
    let document = json!({"uri": client.uri("m.rebeca"), "version": -1});
    client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    assert_eq!(client.wait(|message| message["params"]["version"] == -1)["params"]["diagnostics"], json!([]));
}

#[test]
fn warnings_stand_beside_errors_and_a_constant_needs_no_value() {
    let model = "env int N;\nreactiveclass A(N) { knownrebecs { A[N] peers; } statevars { byte b; }\n\
                 A() { b = 300; }\nmsgsrv m() { c = N; } }\nmain { A a(a, a):(); }";
    let mut client = Client::new();
    client.edit("m.rebeca", model);
    let found = client.diagnostics("m.rebeca");
    assert_eq!(
        [&found[0], &found[2]],
        ["4: unknown name `c`", "1: `N` has no value, so what depends on it is not checked"]
    );
    assert_eq!(client.raw_diagnostics("m.rebeca").iter().map(|it| &it["severity"]).collect::<Vec<_>>(), [1, 2, 2]);
    client
        .notify("workspace/didChangeConfiguration", json!({"settings": {"rebeca": {"defines": {"N": 3, "OTHER": 1}}}}));
    client.edit("m.rebeca", model);
    assert_eq!(client.diagnostics("m.rebeca")[1], "5: `A` has 3 known rebecs, not 2");
}

#[test]
fn properties_and_queries_are_read_against_their_model() {
    let mut client = Client::new();
    client.save("m.rebeca", CROSSING);
    client.save("m.property", "property {\ndefine { gate = gate.down; }\nAssertion { a: gate; } }");
    let queries = "A[] gate.‸down || gate\nE<> gate.dwon\nE<> (\nA[] gate.down ≥ 1";
    assert_eq!(places(&client.at_cursor("definition", "m.q", queries)), ["m.rebeca:28"]);
    let lines: Vec<_> = client.diagnostics("m.q").iter().map(|it| it[..1].to_owned()).collect();
    assert_eq!(lines, ["4", "3", "2"]);
    assert_eq!(places(&client.at_cursor("definition", "m.q", "A[] ‸gate")), ["m.property:2"]);
    assert_eq!(
        places(&client.at_cursor("definition", "m.q", "E<> running(gate.‸raise) or gate.down")),
        ["m.rebeca:35"]
    );
    let found = client.at_cursor("references", "m.rebeca", &CROSSING.replace("boolean down", "boolean ‸down"));
    assert_eq!(places(&found), ["m.rebeca:28", "m.rebeca:32", "m.rebeca:36", "m.property:2", "m.q:1"]);

    client.edit("m.rebeca", &CROSSING.replace("down", "shut"));
    assert_eq!(client.diagnostics("m.property"), ["2: `Gate` has no variable `down`"]);
    assert_eq!(client.diagnostics("m.q"), ["1: `Gate` has no variable `down`"]);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri("m.rebeca")}}));
    client.edit("m.q", "A[] gate.down");
    assert_eq!([client.diagnostics("m.property"), client.diagnostics("m.q")].concat(), [""; 0]);
}

#[test]
fn a_model_is_found_by_a_comment_or_as_the_only_one() {
    let mut client = Client::new();
    client.save("models/crossing.rebeca", CROSSING);
    for (name, first_line) in
        [("q/a.q", "// For models/crossing.rebeca."), ("q/b.q", "// ../models/crossing.rebeca"), ("models/c.q", "")]
    {
        let found = client.at_cursor("definition", name, &format!("{first_line}\nA[] ‸gate.down"));
        assert_eq!(places(&found), ["crossing.rebeca:43"], "{name}");
    }
    client.edit("q/lost.q", "A[] gate.down\nA[] (");
    let found = client.diagnostics("lost.q");
    assert!(found.len() == 2 && found[0].starts_with("2: expected") && found[1].contains("no model"), "{found:?}");
}

#[test]
fn generated_queries_are_left_alone() {
    let mut client = Client::new();
    client.save("m.rebeca", CROSSING);
    assert!(std::process::Command::new(BINARY).arg(client.path("m.rebeca")).output().unwrap().status.success());
    let text = std::fs::read_to_string(client.path("m.q")).unwrap();
    let document = json!({"uri": client.uri("m.q"), "version": 1, "languageId": "rebeca-query", "text": text});
    client.notify("textDocument/didOpen", json!({"textDocument": document}));
    client.edit("m.rebeca", CROSSING);
    assert_eq!(client.diagnostics("m.q"), [""; 0]);
    assert_eq!(client.verify("m.rebeca")["result"]["verdict"], "holds");
}

/// The lowering has resolved every name of a model that it accepts, so the index must too.
#[test]
fn every_word_of_a_correct_model_is_explained() {
    const PLAIN: &str = "if else while for switch case default break continue return instanceof true false null void \
        boolean byte short int float double String string interface abstract extends implements time Actor List ArrayList";
    let mut client = Client::new();
    let mut count = 0;
    for path in [files("models", "rebeca"), files("tests/models", "rebeca")].concat() {
        let text = std::fs::read_to_string(&path).unwrap();
        client.edit("m.rebeca", &text);
        assert!(client.raw_diagnostics("m.rebeca").iter().all(|it| it["severity"] != 1), "{path:?}");
        let is_word = |token: &&str| token.starts_with(char::is_alphabetic) && !PLAIN.split(' ').any(|it| it == *token);
        for (offset, word) in crate::recovery::tokens(&text).into_iter().filter(|(_, token)| is_word(token)) {
            let cursor = position(&text, offset);
            assert!(!client.at("hover", "m.rebeca", cursor.clone()).is_null(), "{path:?}: `{word}` at {cursor}");
            count += 1;
        }
    }
    assert!(count > 1000);
}
