//! What the editor tells without waiting for an answer: texts, settings and cancellations.

use std::io::Write;

use lsp_server::{ErrorCode, Notification, RequestId};
use lsp_types::notification::{
    Cancel, DidChangeConfiguration, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument,
    DidOpenTextDocument, DidSaveTextDocument, Notification as _,
};
use lsp_types::{DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, MessageType};
use serde_json::Value;

use super::requests::parameters;
use super::{Refusal, Server};
use crate::lsp::address::Address;
use crate::lsp::analysis::Analyses;

impl<W: Write> Server<W> {
    pub(super) fn heed(&mut self, Notification { method, params }: Notification) -> Result<(), Refusal> {
        match method.as_str() {
            DidOpenTextDocument::METHOD => {
                self.workspace.open(parameters::<DidOpenTextDocumentParams>(params)?.text_document);
            }
            DidChangeTextDocument::METHOD => {
                let DidChangeTextDocumentParams { text_document, content_changes } = parameters(params)?;
                self.workspace.change(&Address::new(text_document.uri), text_document.version, content_changes);
            }
            DidCloseTextDocument::METHOD => {
                let closed = parameters::<DidCloseTextDocumentParams>(params)?.text_document;
                self.workspace.close(&Address::new(closed.uri));
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
            DidChangeConfiguration::METHOD => self.configure(&params["settings"]["rebeca"]),
            Cancel::METHOD => {
                let id: RequestId = parameters(params["id"].clone())?;
                if self.verification.as_ref().is_some_and(|running| running.request == id) {
                    self.stop_verification(ErrorCode::RequestCanceled, "it was cancelled");
                }
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.is_board_stale = true;
        Ok(())
    }

    /// Bad settings leave the old ones in force.
    pub(super) fn configure(&mut self, settings: &Value) {
        if settings.is_null() {
            return;
        }
        match serde_json::from_value(settings.clone()) {
            Ok(preferences) => {
                self.stop_verification(ErrorCode::ContentModified, "the settings have changed");
                (self.preferences, self.analyses) = (preferences, Analyses::default());
                self.marks.clear();
            }
            Err(cause) => self.tell(MessageType::ERROR, format!("the settings for rebeca-ta are ignored: {cause}")),
        }
    }
}
