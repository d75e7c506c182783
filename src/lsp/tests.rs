//! Fuzzing: no stream of bytes and no text ends the server, makes it panic, or leaves a request without its answer.

use lsp_server::{ErrorCode, Message};
use lsp_types::{Position, Range};
use serde_json::{Value, json};

use super::server::Server;
use super::text::Text;
use super::wire::{self, Garbled, Received};
use crate::source::Source;
use crate::source::fuzz::fuzz;

const MODEL: &str = include_str!("../../models/crossing.rebeca");
const AT_CURSOR: [&str; 5] = ["definition", "references", "hover", "completion", "documentHighlight"];

/// An empty folder, so that whatever a mutated path names is absent.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn uri(&self, extension: &str) -> String {
        super::address::Address::of_file(&self.0.path().join("m").with_extension(extension)).unwrap().uri.to_string()
    }

    fn open(&self, extension: &str, text: &str) -> Value {
        let document = json!({"uri": self.uri(extension), "languageId": "", "version": 1, "text": text});
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}})
    }

    fn ask(&self, what: &str, extension: &str, position: Position) -> Value {
        let (document, context) = (json!({"uri": self.uri(extension)}), json!({"includeDeclaration": true}));
        let params = json!({"textDocument": document, "position": position, "context": context});
        json!({"id": 1, "method": format!("textDocument/{what}"), "params": params})
    }

    /// What an initialized server says to the stream. It must answer each request, and still be serving at the end.
    fn serve(&self, stream: &[u8]) -> Vec<Value> {
        let first = framed(json!({"id": 0, "method": "initialize"}).to_string());
        let last = framed(json!({"id": "last", "method": "shutdown"}).to_string());
        let received: Vec<_> = [&first, stream, &last].into_iter().flat_map(wire::messages).collect();
        let is_owed = |it: &&Received| matches!(it, Ok(Message::Request(_)) | Err(Garbled::Invalid { .. }));
        let owed = received.iter().filter(is_owed).count();
        let mut output = Vec::new();
        let mut server = Server::new(&mut output, self.0.path().join("absent"));
        for message in received {
            server.receive(message);
            server.catch_up();
        }
        let said = String::from_utf8(output).unwrap();
        assert!(
            !said.contains("internal error in rebeca-ta")
                && !said.contains(&(ErrorCode::InternalError as i32).to_string())
        );
        let mut rest = said.as_str();
        let said: Vec<Value> = std::iter::from_fn(|| {
            let (length, after) = rest.strip_prefix("Content-Length: ")?.split_once("\r\n\r\n")?;
            let body;
            (body, rest) = after.split_at(length.parse().unwrap());
            Some(serde_json::from_str(body).unwrap())
        })
        .collect();
        assert_eq!(said.iter().filter(|message| message.get("id").is_some()).count(), owed);
        assert_eq!(said.last().unwrap()["id"], "last");
        said
    }
}

fn framed(body: impl AsRef<[u8]>) -> Vec<u8> {
    [format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).as_bytes(), body.as_ref()].concat()
}

fn stream(messages: &[Value]) -> Vec<u8> {
    messages.iter().flat_map(|message| framed(message.to_string())).collect()
}

fn is_clean(said: &[Value]) -> bool {
    said.iter().all(|message| message.get("error").is_none() && message["params"]["type"] != 1)
}

fn sample_messages(folder: &Folder) -> Vec<Value> {
    let document = json!({"uri": folder.uri("rebeca"), "version": 2});
    let edit = json!({"range": Range::new(Position::new(3, 8), Position::new(5, 2)), "text": "é😀"});
    let settings = json!({"rebeca": {"defines": {"APPROACH": 4}, "timeout": 1.5, "allow": ["deadlock"]}});
    let others = [
        folder.open("q", "A[] gate.down"),
        folder.ask("documentSymbol", "rebeca", Position::default()),
        json!({"method": "textDocument/didChange", "params": {"textDocument": document, "contentChanges": [edit]}}),
        json!({"method": "workspace/didChangeConfiguration", "params": {"settings": settings}}),
        json!({"method": "$/cancelRequest", "params": {"id": 1}}),
        json!({"id": 7, "result": null}),
        json!({"method": "textDocument/didClose", "params": {"textDocument": document}}),
    ];
    AT_CURSOR.map(|what| folder.ask(what, "rebeca", Position::new(15, 14))).into_iter().chain(others).collect()
}

#[test]
fn fuzzed_messages() {
    let folder = Folder::new();
    let opening = stream(&[folder.open("rebeca", MODEL)]);
    let seeds: Vec<_> = sample_messages(&folder).iter().map(Value::to_string).collect();
    fuzz(&seeds, 1500, |body| is_clean(&folder.serve(&[opening.clone(), framed(body)].concat())));
}

#[test]
fn fuzzed_streams() {
    let folder = Folder::new();
    let messages = [vec![folder.open("rebeca", "main { A a():(); }")], sample_messages(&folder)].concat();
    fuzz(&[String::from_utf8(stream(&messages)).unwrap()], 1000, |bytes| is_clean(&folder.serve(bytes)));
}

#[test]
fn fuzzed_documents() {
    let folder = Folder::new();
    let seeds = [
        MODEL,
        include_str!("../../tests/models/classes.rebeca"),
        include_str!("../../tests/models/statements.rebeca"),
        include_str!("../../queries/crossing.property"),
        include_str!("../../queries/crossing.q"),
    ];
    fuzz(&seeds.map(Into::into), 400, |bytes| {
        let written = String::from_utf8_lossy(bytes);
        let extension = match &written {
            it if it.contains("reactiveclass") => "rebeca",
            it if it.contains("define") => "property",
            _ => "q",
        };
        let text = Text::new(Source::new("", &written));
        let length = text.source.text().len();
        let offsets = text.source.text().char_indices().map(|(at, _)| at).step_by(1 + length / 13).chain([length]);
        let mut messages = vec![folder.open("rebeca", MODEL), folder.open(extension, &written)];
        messages.push(folder.ask("documentSymbol", extension, Position::default()));
        for offset in offsets {
            assert_eq!(text.offset(text.position(offset)), offset);
            messages.extend(AT_CURSOR.map(|what| folder.ask(what, extension, text.position(offset))));
        }
        let said = folder.serve(&stream(&messages));
        assert!(is_clean(&said));
        // Texts with a few errors are kept too, so that the errors pile up.
        said.iter().all(|message| message["params"]["diagnostics"][8].is_null())
    });
}

#[test]
fn any_position_has_an_offset() {
    let text = Text::new(Source::new("", "a😀é\r\nb"));
    let at = |line, column| text.offset(Position::new(line, column));
    assert_eq!([0, 1, 2, 3, 4, 5, u32::MAX].map(|column| at(0, column)), [0, 1, 1, 5, 7, 7, 7]);
    assert_eq!([at(1, 0), at(1, 9), at(2, 0), at(u32::MAX, u32::MAX)], [8, 9, 9, 9]);
}
