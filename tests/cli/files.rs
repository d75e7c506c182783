//! Inputs as people save them, and outputs that lose nothing.

use pretty_assertions::assert_eq;

use crate::support::*;

fn model() -> String {
    one_server("int n;", "n = 1 - n; // café\n\tself.m() after(1) deadline(n);")
}

#[test]
fn a_missing_empty_or_binary_file_is_named_as_such() {
    let folder = Folder::with(" // nothing\n")
        .and("binary.rebeca", b"\x7fELF\x02\x01\x01\0\0\0\0\0\x03\0\x3e\0\x01\0\0\0\xff\xfe\0\x01")
        .and("empty.xml", "");
    for (file, words) in [
        ("gone.rebeca", "cannot read gone.rebeca"),
        ("model.rebeca", "is empty"),
        ("binary.rebeca", "binary file"),
        (".", "cannot read"),
        ("empty.xml", "empty.xml"),
    ] {
        let done = folder.run(&[file, "--verify"]);
        assert!(
            done.code == Some(2) && done.stderr.contains(words) && done.stdout.is_empty(),
            "{file}: {}",
            done.stderr
        );
    }
}

#[test]
fn translating_writes_two_files_and_verifying_none() {
    let folder = Folder::with(model());
    assert_eq!(
        (folder.run(&["model.rebeca", "--verify", "--engine", "zones"]).code, folder.names().len()),
        (Some(1), 1)
    );
    assert_eq!(folder.run(&["model.rebeca"]).code, Some(0));
    assert_eq!(folder.run(&["model.rebeca", "--verify", "-o", "again.xml"]).code, Some(1));
    assert_eq!(folder.names(), ["again.q", "again.xml", "model.q", "model.rebeca", "model.xml"]);
    assert_eq!(folder.read("again.xml"), folder.read("model.xml"));
}

#[test]
fn no_output_replaces_an_input_and_a_failure_writes_nothing() {
    let folder = Folder::with(model())
        .and("model.q", "A[] a.n < 2")
        .and("model.property", "")
        .and("broken.rebeca", "reactiveclass")
        .and("broken.xml", "old");
    std::fs::create_dir(folder.path("taken.q")).unwrap();
    let before = folder.names();
    let cases: [&[&str]; 7] = [
        &["model.rebeca", "-o", "./model.rebeca"],
        &["model.rebeca", "-o", "model.property"],
        &["model.rebeca", "--queries", "model.q"],
        &["model.rebeca", "-o", "same.q"],
        &["model.rebeca", "-o", "nowhere/out.xml"],
        &["model.rebeca", "-o", "taken.xml"],
        &["broken.rebeca"],
    ];
    for arguments in cases {
        assert_eq!((folder.run(arguments).code, folder.names()), (Some(2), before.clone()), "{arguments:?}");
    }
    assert_eq!(
        ["model.rebeca", "model.q", "broken.xml"].map(|name| folder.read(name)),
        [model(), "A[] a.n < 2".into(), "old".into()]
    );
}

#[test]
fn queries_that_someone_wrote_are_kept() {
    let folder = Folder::with(model()).and("model.q", "A[] a.n < 2");
    assert!(folder.run(&["model.rebeca"]).stderr.contains("model.q.bak"));
    folder.run(&["model.rebeca"]);
    assert_eq!((folder.read("model.q.bak").as_str(), folder.names().len()), ("A[] a.n < 2", 4));
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }
    let ways: [fn(&str) -> Vec<u8>; 10] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        |text| encoding_rs::WINDOWS_1256.encode(&text.replace("café", "پيام دير رسيد")).0.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").trim_end().into(),
        |text| text.replace(" = ", "\u{a0}=\u{200e} ").replace("a.n == ", "\u{202a}a.n\u{a0}== ").into(),
    ];
    let clean = Folder::with(model());
    clean.run(&["model.rebeca", "-q", "E<> a.n == 1 /* café */"]);
    let results = ways.map(|save| {
        let folder = Folder::with("")
            .and("مدل من.Rebeca", save(&model()))
            .and("مدل من.PROPERTY", save("// café\nproperty {\n Assertion { zero: a.n == 0; } }\n"))
            .and("more.q", save("// café\nE<> a.n == 1\nA[] a.n == 2\n"))
            .and("net.XML", save(&clean.read("model.xml")));
        ["مدل من.Rebeca", "net.XML"].map(|file| {
            folder.run(&[file, "--verify", "--format", "json", "--engine", "zones", "--queries", "more.q"]).json()
        })
    });
    assert_eq!(results[0].each_ref().map(verdicts), ["vhvhhvhv", "hv"]);
    for (way, result) in results.iter().enumerate() {
        assert_eq!(result[0], results[0][0], "way {way}");
        assert_eq!(verdicts(&result[1]), "hv", "way {way}");
    }
}

#[test]
fn text_from_a_model_stays_text_in_the_network() {
    let name = "a<b>&]]>--.rebeca";
    let folder = Folder::with("")
        .and(name, one_server("int n;", "assertion(n == 0, \"*/ </declaration> \u{1b}[2J\"); n = 1; self.m();"));
    assert_eq!(folder.run(&[name, "-o", "out.xml", "-q", "E<> a.n == 1 /* </comment>\n int x; */"]).code, Some(0));
    let queries = folder.path("out.q");
    assert_eq!(
        [&[][..], &["--queries", queries.to_str().unwrap()]].map(|more| verdicts(&verify(
            folder.path("out.xml"),
            "zones",
            more
        ))),
        ["hhhvhhh"; 2]
    );
    assert!(!folder.run(&[name, "--verify"]).stdout.contains('\u{1b}'));
}

#[test]
fn completions_and_the_manual_page_know_the_options() {
    for arguments in [&["completions", "bash"][..], &["completions", "zsh"], &["completions", "fish"], &["man"]] {
        let done = run(arguments);
        assert!(
            done.code == Some(0) && done.stdout.contains("verifyta") && done.stdout.contains("sweep"),
            "{arguments:?}"
        );
    }
}
