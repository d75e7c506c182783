//! A syntax error hides no other mistake that can be judged, and causes no error of its own.

use std::process::Command;

use pretty_assertions::assert_eq;

use crate::client::*;

/// Words, numbers and single other characters, outside comments and texts.
pub fn tokens(text: &str) -> Vec<(usize, &str)> {
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let skipped = [("//", "\n"), ("/*", "*/"), ("\"", "\"")].into_iter().find(|(open, _)| rest.starts_with(open));
        let length = match skipped {
            Some((open, close)) => {
                rest[open.len()..].find(close).map_or(rest.len(), |end| open.len() + end + close.len())
            }
            None => rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()).max(first.len_utf8()),
        };
        found.extend((skipped.is_none() && !first.is_whitespace()).then_some((at, &rest[..length])));
        at += length;
    }
    found
}

/// The errors of the command line, which must refuse the files.
fn errors(model: &str, properties: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.rebeca"), model).unwrap();
    std::fs::write(folder.path().join("m.property"), properties).unwrap();
    let output = Command::new(BINARY).args(["m.rebeca", "--verify"]).current_dir(&folder).output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &[][..]), "{model}");
    let printed = String::from_utf8(output.stderr).unwrap();
    let lines: Vec<_> = printed.lines().collect();
    let error = |pair: &[&str]| Some(format!("{}: {}", pair[1].split(':').nth(1)?, pair[0].strip_prefix("error: ")?));
    lines.windows(2).filter_map(error).collect()
}

#[test]
fn one_run_reports_the_syntax_error_and_the_unknown_name() {
    let misspelt = CROSSING.replace("delay(2);", "delay(tow);");
    for (right, wrong, expected) in [
        ("near = true;", "near = true", "15: expected `;`, found `gate`"),
        ("down = false;", "down = false", "36: expected `;`, found `delay`"),
        ("APPROACH = 6;", "APPROACH = ;", "4: expected an expression, found `;`"),
        ("boolean near; boolean", "boolean near boolean", "8: expected `;`, found `boolean`"),
        ("Gate gate; }", "Gate the gate; }", "7: expected `;`, found `gate`"),
        ("statevars { boolean down; }", "boolean down;", "28: a variable cannot be declared here"),
        ("msgsrv lower()", "msgsrv lower(int)", "30: expected a name, found `)`"),
        ("msgsrv lower()", "lower()", "30: `lower` is neither a server nor a method"),
        ("msgsrv lower() {", "msgsrv lower()", "31: expected `{`, found `delay`"),
        (
            "reactiveclass Train",
            "reactivclass Train",
            "6: expected `env`, `reactiveclass`, `interface` or `main`, found `reactivclass`",
        ),
        ("near = true;", "int near = ; near = 1;", "15: expected an expression, found `;`"),
        ("near = true;", "int = 1; lost = 2;", "15: expected a name, found `=`"),
        ("near = true;", "if (near { }", "15: expected `)`, found `{`"),
        ("near = true;", "if (near) {", "15: this `{` is never closed"),
        ("near = true;", "if (near) near = true;\n        }", "16: this `}` is one too many"),
        ("near = true;", "near = true # false;", "15: unexpected character `#` (U+0023)"),
        ("gate():();", "gate(:();", "43: expected an expression, found `:`"),
        ("Gate gate():();\n}", "Gate gate():();", "41: this `{` is never closed"),
    ] {
        let model = misspelt.replace(right, wrong);
        let line = model.lines().position(|line| line.contains("tow")).unwrap() + 1;
        let found = errors(&model, include_str!("../../models/crossing.property"));
        assert_eq!(found, [expected.to_owned(), format!("{line}: unknown name `tow`")], "{wrong}");
    }
}

#[test]
fn a_model_without_main_is_still_checked() {
    let model = CROSSING.replace("delay(2);", "delay(tow);");
    let found = errors(model.split("main").next().unwrap(), include_str!("../../models/crossing.property"));
    assert_eq!(found, ["39: the model has no `main`", "37: unknown name `tow`"]);
}

#[test]
fn a_lost_definition_is_no_unknown_name() {
    let properties = "property {\ndefine { lost = gate. ; kept = true\n}\nAssertion { a: lost; b: kept\nc: other; } }";
    let expected = ["2: expected a name, found `;`", "4: expected `;`, found `c`", "5: unknown name `other`"];
    assert_eq!(errors(CROSSING, properties), expected);
}

#[test]
fn nothing_is_judged_where_too_much_is_lost() {
    let inherited =
        "reactiveclass B(1) { statevars { int n; } }\nreactiveclass A extend B(1) { A() { n = 1; } }\nmain { }";
    assert_eq!(errors(&CROSSING.replace("boolean down", "boolean "), ""), ["28: expected a name, found `;`"]);
    assert_eq!(errors(inherited, ""), ["2: expected `{`, found `extend`"]);
    assert_eq!(errors(&CROSSING.replace("near = true;", "/*"), ""), ["15: this comment is never closed"]);
}

#[test]
fn a_missing_or_doubled_sign_gives_one_error() {
    let mut client = Client::new();
    let mut counts = Vec::new();
    for path in files("models", "rebeca") {
        let text = std::fs::read_to_string(path).unwrap();
        for (at, sign) in tokens(&text).into_iter().filter(|(_, token)| ";{}()".contains(token)) {
            for edited in [[&text[..at], " ", &text[at + 1..]].concat(), [&text[..at], sign, &text[at..]].concat()] {
                client.edit("m.rebeca", &edited);
                let found = client.diagnostics("m.rebeca");
                assert!(found.len() <= 2 && (sign == ";" || !found.is_empty()), "{found:?} in\n{edited}");
                counts.push(found.len());
            }
        }
    }
    let doubles = counts.iter().filter(|&&count| count == 2).count();
    assert!(counts.len() > 500 && doubles * 100 < counts.len(), "{doubles} of {} give two", counts.len());
}
