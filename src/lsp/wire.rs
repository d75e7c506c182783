//! Cuts a stream of bytes into messages.
//!
//! lsp-server's own reader allocates whatever length a header claims, and ends at the first fault. This one holds at
//! most [`LARGEST_MESSAGE`] bytes, and after a fault looks for the next `Content-Length`.

use std::io::{BufRead, Read};

use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::Value;

pub const LARGEST_MESSAGE: u64 = 16 << 20;
/// Of a longer line only the end is kept, where a header stands that follows a message of the wrong length.
const LONGEST_HEADER: usize = 1024;
const LENGTH_HEADER: &str = "content-length:";

/// Why some bytes are no message.
#[derive(Debug)]
pub enum Garbled {
    TooLarge,
    Invalid { id: Option<RequestId>, code: ErrorCode, why: String },
}

pub type Received = Result<Message, Garbled>;

fn unparsable(why: impl ToString) -> Garbled {
    Garbled::Invalid { id: None, code: ErrorCode::ParseError, why: why.to_string() }
}

/// Nothing at the end of the stream.
fn header(input: &mut impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    while line.last() != Some(&b'\n') {
        line.drain(..line.len().saturating_sub(LONGEST_HEADER));
        input.take(LONGEST_HEADER as u64).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    }
    Some(String::from_utf8_lossy(&line).trim().to_ascii_lowercase())
}

fn decode(body: &[u8]) -> Received {
    let value: Value = serde_json::from_slice(body).map_err(unparsable)?;
    let has_id = value.get("id").is_some();
    let id = value.get("id").and_then(|id| serde_json::from_value(id.clone()).ok());
    let is_object = value.is_object();
    match serde_json::from_value(value) {
        // A request with a bad id would pass for a notification.
        Ok(message) if is_object && has_id != matches!(message, Message::Notification(_)) => Ok(message),
        _ => Err(Garbled::Invalid { id, code: ErrorCode::InvalidRequest, why: "this is no JSON-RPC message".into() }),
    }
}

fn next(input: &mut impl BufRead) -> Option<Received> {
    let mut claimed = None;
    let claimed = loop {
        let line = header(input)?;
        if let Some((_, length)) = line.rsplit_once(LENGTH_HEADER) {
            claimed = Some(length.trim().parse::<u64>());
        } else if let Some(claimed) = claimed.take_if(|_| line.is_empty()) {
            break claimed;
        }
    };
    Some(match claimed {
        Err(cause) => Err(unparsable(format!("bad Content-Length: {cause}"))),
        // Its bytes are not counted off, since the length may be what is wrong.
        Ok(length) if length > LARGEST_MESSAGE => Err(Garbled::TooLarge),
        Ok(length) => {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
            decode(&body)
        }
    })
}

pub fn messages(mut input: impl BufRead) -> impl Iterator<Item = Received> {
    std::iter::from_fn(move || next(&mut input))
}
