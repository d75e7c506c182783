//! What the server offers, and which function answers each request.

use std::io::Write;
use std::rc::Rc;

use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::request::{
    Completion, DocumentHighlightRequest, DocumentSymbolRequest, ExecuteCommand, GotoDefinition, HoverRequest,
    Initialize, References, Request as _, Shutdown,
};
use lsp_types::{
    CompletionOptions, DocumentSymbolParams, ExecuteCommandOptions, ExecuteCommandParams, HoverProviderCapability,
    InitializeResult, OneOf, PositionEncodingKind, ReferenceParams, ServerCapabilities, ServerInfo,
    TextDocumentPositionParams, TextDocumentSyncKind, TextDocumentSyncOptions, Uri,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Phase, Refusal, Server};
use crate::lsp::address::Address;
use crate::lsp::analysis::Analysis;
use crate::lsp::index::Place;
use crate::lsp::navigation::{self, Declarations};
use crate::lsp::verification::Verification;
use crate::lsp::{completion, hover};

const VERIFY: &str = "rebeca-ta.verify";

pub fn parameters<P: DeserializeOwned>(params: Value) -> Result<P, Refusal> {
    serde_json::from_value(params)
        .map_err(|cause| Refusal(ErrorCode::InvalidParams, format!("bad parameters: {cause}")))
}

fn offer() -> InitializeResult {
    // With whole texts, a message that was dropped is made good by the next.
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let trigger_characters = Some(vec![".".into(), "@".into()]);
    let capabilities = ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        completion_provider: Some(CompletionOptions { trigger_characters, ..Default::default() }),
        execute_command_provider: Some(ExecuteCommandOptions { commands: vec![VERIFY.into()], ..Default::default() }),
        ..Default::default()
    };
    let server_info = ServerInfo { name: "rebeca-ta".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(server_info) }
}

impl<W: Write> Server<W> {
    /// Nothing if the answer comes later.
    pub(super) fn answer(&mut self, Request { id, method, params }: Request) -> Result<Option<Value>, Refusal> {
        let out_of_turn = |why: &str| Err(Refusal(ErrorCode::InvalidRequest, why.into()));
        Ok(Some(match (self.phase, method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => {
                // Nothing else is read, so that no client is turned away for a field that does not matter.
                self.configure(&params["initializationOptions"]);
                self.phase = Phase::Serving;
                json!(offer())
            }
            (Phase::Starting, _) => return Err(Refusal(ErrorCode::ServerNotInitialized, "initialize first".into())),
            (Phase::ShutDown | Phase::Ended(_), _) => return out_of_turn("the server is shut down"),
            (_, Initialize::METHOD) => return out_of_turn("the server is initialized already"),
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.stop_verification(ErrorCode::RequestCanceled, "the server shuts down");
                Value::Null
            }
            (_, GotoDefinition::METHOD) => self.at_cursor(parameters(params)?, navigation::definition),
            (_, DocumentHighlightRequest::METHOD) => self.at_cursor(parameters(params)?, navigation::highlights),
            (_, HoverRequest::METHOD) => self.at_cursor(parameters(params)?, hover::hover),
            (_, Completion::METHOD) => self.at_cursor(parameters(params)?, completion::completions),
            (_, References::METHOD) => {
                let ReferenceParams { text_document_position: cursor, context, .. } = parameters(params)?;
                let wanted = if context.include_declaration { Declarations::Included } else { Declarations::LeftOut };
                self.at_cursor(cursor, |analysis, place| navigation::references(analysis, place, wanted))
            }
            (_, DocumentSymbolRequest::METHOD) => {
                let address = Address::new(parameters::<DocumentSymbolParams>(params)?.text_document.uri);
                json!(self.analysis_at(&address).and_then(|it| Some(navigation::outline(&it, it.file(&address)?))))
            }
            (_, ExecuteCommand::METHOD) => return self.execute(id, parameters(params)?).map(|()| None),
            _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("unknown method `{method}`"))),
        }))
    }

    fn analysis_at(&mut self, address: &Address) -> Option<Rc<Analysis>> {
        let document = self.workspace.document(address)?.clone();
        Some(self.analysis(&document))
    }

    /// `null` for a document that is not open.
    fn at_cursor<T: Serialize>(
        &mut self,
        cursor: TextDocumentPositionParams,
        answer: impl FnOnce(&Analysis, Place) -> T,
    ) -> Value {
        let address = Address::new(cursor.text_document.uri);
        json!(self.analysis_at(&address).and_then(|it| Some(answer(&it, it.place(&address, cursor.position)?))))
    }

    fn execute(&mut self, id: RequestId, params: ExecuteCommandParams) -> Result<(), Refusal> {
        let invalid = |why: String| Refusal(ErrorCode::InvalidParams, why);
        if params.command != VERIFY {
            return Err(invalid(format!("unknown command `{}`", params.command)));
        }
        let (uri,): (Uri,) = parameters(params.arguments.into())?;
        let address = Address::new(uri);
        let unknown = || invalid(format!("{} is no open model, property file or query file", address.short_name()));
        let analysis = self.analysis_at(&address).ok_or_else(unknown)?;
        self.stop_verification(ErrorCode::RequestCanceled, "another has begun");
        let started = Verification::start(id, &self.verifier, analysis, &self.preferences);
        self.verification = Some(started.map_err(|why| Refusal(ErrorCode::RequestFailed, why))?);
        Ok(())
    }
}
