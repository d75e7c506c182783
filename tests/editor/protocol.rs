//! Bad messages, and the start and end of a session.

use serde_json::{Value, json};

use crate::client::*;

#[test]
fn a_bad_message_gets_an_error_and_the_session_goes_on() {
    let mut client = Client::new();
    client.edit("m.rebeca", CROSSING);
    let not_utf8 = b"Content-Length: 2\r\n\r\n\xff\xfe".to_vec();
    let bodies = [
        ("{".to_owned(), -32700),
        (String::new(), -32700),
        ("[".repeat(100_000), -32700),
        ("[1, \"shutdown\"]".into(), -32600),
        ("{\"id\": 1.5, \"method\": \"shutdown\"}".into(), -32600),
        ("{\"id\": \"a\", \"method\": 3}".into(), -32600),
        ("{\"id\": \"a\", \"method\": \"none\"}".into(), -32601),
        ("{\"id\": \"a\", \"method\": \"textDocument/hover\", \"params\": []}".into(), -32602),
        ("{\"id\": \"a\", \"method\": \"workspace/executeCommand\", \"params\": {\"command\": \"rebeca-ta.verify\"}}".into(), -32602),
        ("{\"id\": \"a\", \"method\": \"initialize\"}".into(), -32600),
    ];
    let headers = ["Content-Length: -1\r\n\r\n{}", "noise\r\n\r\nContent-Length: 1\r\n\r\n{\"too\": \"short\"}"];
    let streams = bodies.map(|(body, code)| (framed(&body).into_bytes(), code)).into_iter();
    for (bytes, code) in streams.chain(headers.map(|it| (it.into(), -32700))).chain([(not_utf8, -32700)]) {
        client.write(&bytes);
        assert_eq!(client.wait(|message| message.get("id").is_some())["error"]["code"], code);
        assert!(client.at("hover", "m.rebeca", json!({"line": 3, "character": 9})).is_object());
    }
    client.notify("textDocument/didOpen", json!({"textDocument": 3}));
    client.wait(|message| message["method"] == "window/logMessage");
    assert!(client.at("hover", "m.rebeca", json!({"line": u32::MAX, "character": u32::MAX})).is_null());
    assert!(client.at("hover", "closed.rebeca", json!({"line": 0, "character": 0})).is_null());
}

#[test]
fn a_message_may_have_16_mib() {
    let mut client = Client::new();
    let padded = |length: usize| {
        let request = "{\"id\": -1, \"method\": \"none\"}";
        framed(&(request.to_owned() + &" ".repeat(length - request.len())))
    };
    client.write(padded(16 << 20));
    assert_eq!(client.response(-1)["error"]["code"], -32601);
    for bytes in [padded((16 << 20) + 1), format!("Content-Length: {}\r\n\r\n{{}}", u64::MAX)] {
        client.write(bytes);
        assert_eq!(client.wait(|_| true)["params"]["message"], "a message over the limit of 16 MiB was dropped");
        assert_eq!(client.ask("none", Value::Null)["error"]["code"], -32601);
    }
}

#[test]
fn deep_nesting_is_an_error_like_any_other() {
    let mut client = Client::new();
    for (open, close) in [("(", ")"), ("{", ""), ("a[", "]"), ("self.", ""), ("if (true) ", ""), ("", "}")] {
        let code = format!("{}self.‸{}", open.repeat(5000), close.repeat(5000));
        client.at_cursor("completion", "m.rebeca", &CROSSING.replace("down = true;", &code));
        assert!(
            (1..=2).contains(&client.diagnostics("m.rebeca").len()),
            "{open}: {:?}",
            client.diagnostics("m.rebeca")
        );
    }
}

#[test]
fn the_exit_status_tells_whether_there_was_a_shutdown() {
    let mut client = Client::uninitialized();
    assert_eq!(client.ask("shutdown", Value::Null)["error"]["code"], -32002);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(1));

    let mut client = Client::new();
    assert_eq!(client.ask("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(client.ask("textDocument/hover", Value::Null)["error"]["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[test]
fn bad_settings_are_named_and_ignored() {
    let mut client = Client::uninitialized();
    let id = client.request("initialize", json!({"initializationOptions": {"timeout": -1}}));
    assert!(client.wait(|_| true)["params"]["message"].as_str().unwrap().contains("`timeout` is a positive number"));
    assert_eq!(client.response(id)["result"]["capabilities"]["positionEncoding"], "utf-16");
}
