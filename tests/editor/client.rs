//! A client for the tests. In a text, `‸` marks the cursor.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_rebeca-ta");
pub const CROSSING: &str = include_str!("../../models/crossing.rebeca");
/// Only so that a test that would hang fails.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub server: Child,
    inbox: Receiver<Value>,
    folder: TempDir,
    count: i32,
    /// By file name, as are the lists.
    texts: HashMap<String, String>,
    lists: HashMap<String, Value>,
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    serde_json::from_reader(output.take(length)).ok()
}

pub fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn position(text: &str, offset: usize) -> Value {
    let before = &text[..offset];
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({"line": before.matches('\n').count(), "character": column})
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn file_name(uri: &Value) -> &str {
    uri.as_str().unwrap().rsplit('/').next().unwrap()
}

pub fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    paths.sort();
    paths
}

impl Client {
    pub fn uninitialized() -> Self {
        let folder = TempDir::with_prefix("é [1] ").unwrap();
        std::fs::create_dir(folder.path().join("tmp")).unwrap();
        let mut command = Command::new(BINARY);
        command.arg("lsp").env("TMPDIR", folder.path().join("tmp")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, inbox) = mpsc::channel();
        std::thread::spawn(move || std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it)));
        Self { server, inbox, folder, count: 0, texts: HashMap::new(), lists: HashMap::new() }
    }

    pub fn with(settings: Value) -> Self {
        let mut client = Self::uninitialized();
        client.ask("initialize", json!({"capabilities": {}, "initializationOptions": settings}));
        client
    }

    pub fn new() -> Self {
        Self::with(Value::Null)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// It is escaped otherwise than the server would do it.
    pub fn uri(&self, name: &str) -> String {
        let path = self.path(name).display().to_string();
        format!("file://{}", path.replace("é [1] ", "%c3%a9%20%5b1%5d%20"))
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.server.stdin.as_ref().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(framed(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string()));
    }

    pub fn request(&mut self, method: &str, params: Value) -> i32 {
        self.count += 1;
        self.write(framed(
            &json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": params}).to_string(),
        ));
        self.count
    }

    pub fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).unwrap();
            if message["method"] == "textDocument/publishDiagnostics" {
                let params = &message["params"];
                self.lists.insert(file_name(&params["uri"]).into(), params["diagnostics"].clone());
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    pub fn response(&mut self, id: i32) -> Value {
        self.wait(|message| message["id"] == id)
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.request(method, params);
        self.response(id)
    }

    /// Opens or changes a document, and waits until the diagnostics of all files have come.
    pub fn edit(&mut self, name: &str, text: &str) {
        self.count += 1;
        let (uri, version) = (self.uri(name), self.count);
        let document = json!({"uri": uri, "version": version, "languageId": "", "text": text});
        let was_open = self.texts.insert(name.into(), text.into()).is_some();
        let method = if was_open { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.notify(method, json!({"textDocument": document, "contentChanges": [{"text": text}]}));
        self.wait(|message| message["params"]["version"] == version);
        self.ask("$/nothing", Value::Null);
    }

    pub fn raw_diagnostics(&self, name: &str) -> &[Value] {
        self.lists.get(name).map_or(&[], list)
    }

    /// Each as `line: first line of the message`.
    pub fn diagnostics(&self, name: &str) -> Vec<String> {
        let shown = |it: &Value| {
            let line = it["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{line}: {}", it["message"].as_str().unwrap().lines().next().unwrap())
        };
        self.raw_diagnostics(name).iter().map(shown).collect()
    }

    pub fn at(&mut self, what: &str, name: &str, position: Value) -> Value {
        let (document, context) = (json!({"uri": self.uri(name)}), json!({"includeDeclaration": true}));
        let params = json!({"textDocument": document, "position": position, "context": context});
        let response = self.ask(&format!("textDocument/{what}"), params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    pub fn at_cursor(&mut self, what: &str, name: &str, marked: &str) -> Value {
        self.edit(name, &marked.replace('‸', ""));
        self.at(what, name, position(marked, marked.find('‸').unwrap()))
    }

    pub fn start_verifying(&mut self, name: &str) -> i32 {
        self.request("workspace/executeCommand", json!({"command": "rebeca-ta.verify", "arguments": [self.uri(name)]}))
    }

    pub fn verify(&mut self, name: &str) -> Value {
        let id = self.start_verifying(name);
        self.response(id)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // This closes its input, which must end it.
        _ = self.server.wait();
    }
}
