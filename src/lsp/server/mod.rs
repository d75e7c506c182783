//! The server's life: it takes messages in turn, and in each pause brings the diagnostics up to date.
//!
//! Every request gets exactly one response. That to the verify command comes when the verifier ends.

mod notifications;
mod requests;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use lsp_types::notification::{self, Exit, Notification as _, PublishDiagnostics, ShowMessage};
use lsp_types::{MessageType, ShowMessageParams};
use serde_json::{Value, json};

use super::analysis::{Analyses, Analysis};
use super::diagnostics::Board;
use super::marks::Marks;
use super::preferences::Preferences;
use super::verification::Verification;
use super::wire::{Garbled, LARGEST_MESSAGE, Received};
use super::workspace::{Document, Workspace};

/// How often a running verifier is looked at, and how often an idle server looks for a signal.
const BUSY_GLANCE: Duration = Duration::from_millis(20);
const IDLE_GLANCE: Duration = Duration::from_millis(500);
const INTERNAL_ERROR: &str = "internal error in rebeca-ta; its log has the details";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// After `shutdown`.
    Orderly,
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
    Ended(Ending),
}

/// Why a request has no result.
struct Refusal(ErrorCode, String);

pub struct Server<W> {
    output: W,
    /// The program that verifies.
    verifier: PathBuf,
    phase: Phase,
    preferences: Preferences,
    workspace: Workspace,
    analyses: Analyses,
    board: Board,
    is_board_stale: bool,
    verification: Option<Verification>,
    /// Of the last verification of each model.
    marks: Vec<Marks>,
}

impl<W: Write> Server<W> {
    pub fn new(output: W, verifier: PathBuf) -> Self {
        Self {
            output,
            verifier,
            phase: Phase::Starting,
            preferences: Preferences::default(),
            workspace: Workspace::default(),
            analyses: Analyses::default(),
            board: Board::default(),
            is_board_stale: false,
            verification: None,
            marks: Vec::new(),
        }
    }

    pub fn run(mut self, inbox: &Receiver<Received>, interrupted: &AtomicBool) -> Ending {
        loop {
            if let Phase::Ended(ending) = self.phase {
                return ending;
            }
            // Changes that come in a burst are analysed once.
            let next = inbox.try_recv().or_else(|_| {
                self.catch_up();
                inbox.recv_timeout(if self.verification.is_some() { BUSY_GLANCE } else { IDLE_GLANCE })
            });
            match next {
                _ if interrupted.load(Ordering::Relaxed) => self.end(),
                Ok(received) => self.receive(received),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => self.end(),
            }
        }
    }

    fn end(&mut self) {
        let is_orderly = matches!(self.phase, Phase::ShutDown | Phase::Ended(Ending::Orderly));
        self.phase = Phase::Ended(if is_orderly { Ending::Orderly } else { Ending::Abrupt });
    }

    /// A bug costs one answer, and not the session. What outlasts a call is replaced whole or not at all.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        catch_unwind(AssertUnwindSafe(|| work(self)))
            .unwrap_or_else(|_| Err(Refusal(ErrorCode::InternalError, INTERNAL_ERROR.into())))
    }

    pub fn receive(&mut self, received: Received) {
        match received {
            Ok(Message::Request(request)) => {
                let id = request.id.clone();
                if let Some(answer) = self.guarded(|server| server.answer(request)).transpose() {
                    self.respond(id, answer);
                }
            }
            Ok(Message::Notification(notification)) if notification.method == Exit::METHOD => self.end(),
            Ok(Message::Notification(notification)) if self.phase == Phase::Serving => {
                if let Err(Refusal(_, why)) = self.guarded(|server| server.heed(notification)) {
                    self.log(why);
                }
            }
            Ok(Message::Notification(_) | Message::Response(_)) => {}
            Err(Garbled::TooLarge) => {
                let limit = LARGEST_MESSAGE >> 20;
                self.tell(MessageType::ERROR, format!("a message over the limit of {limit} MiB was dropped"));
            }
            Err(Garbled::Invalid { id: Some(id), code, why }) => self.respond(id, Err(Refusal(code, why))),
            Err(Garbled::Invalid { id: None, code, why }) => {
                // lsp-server has no response without an id.
                let body = json!({"jsonrpc": "2.0", "id": null, "error": {"code": code as i32, "message": why}});
                let body = body.to_string();
                let written = write!(self.output, "Content-Length: {}\r\n\r\n{body}", body.len());
                if written.and_then(|()| self.output.flush()).is_err() {
                    self.end();
                }
            }
        }
    }

    pub fn catch_up(&mut self) {
        let work = |server: &mut Self| {
            server.finish_verification();
            if std::mem::take(&mut server.is_board_stale) {
                server.publish();
            }
            Ok(())
        };
        if self.phase == Phase::Serving
            && let Err(Refusal(_, why)) = self.guarded(work)
        {
            self.log(why);
        }
    }

    fn send(&mut self, message: impl Into<Message>) {
        if message.into().write(&mut self.output).is_err() {
            self.end();
        }
    }

    fn respond(&mut self, id: RequestId, answer: Result<Value, Refusal>) {
        self.send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err(Refusal(code, why)) => Response::new_err(id, code as i32, why),
        });
    }

    fn notify<N: notification::Notification>(&mut self, params: N::Params) {
        self.send(Notification::new(N::METHOD.into(), params));
    }

    fn tell(&mut self, typ: MessageType, message: String) {
        self.notify::<ShowMessage>(ShowMessageParams { typ, message });
    }

    fn log(&mut self, message: String) {
        self.notify::<notification::LogMessage>(lsp_types::LogMessageParams { typ: MessageType::ERROR, message });
    }

    fn analysis(&mut self, document: &Document) -> Rc<Analysis> {
        self.analyses.of(self.workspace.project(document), &self.preferences.settings())
    }

    fn publish(&mut self) {
        if self.verification.as_ref().is_some_and(|it| !self.workspace.still_has(&it.analysis.project)) {
            self.stop_verification(ErrorCode::ContentModified, "the text has changed");
        }
        self.marks.retain(|marks| self.workspace.still_has(&marks.analysis.project));
        let open: Vec<_> = self.workspace.documents().cloned().collect();
        let analyses: Vec<_> = open.iter().map(|document| self.analysis(document)).collect();
        self.analyses.prune();
        let mut board = Board::default();
        for (document, analysis) in open.iter().zip(&analyses) {
            board.show(analysis, document, document.version);
            let closed = analysis.project.documents.iter().filter(|it| self.workspace.document(&it.address).is_none());
            closed.for_each(|document| board.show(analysis, document, None));
        }
        self.marks.iter().for_each(|marks| marks.show(&mut board));
        self.board.replace(board).into_iter().for_each(|list| self.notify::<PublishDiagnostics>(list));
    }

    fn stop_verification(&mut self, code: ErrorCode, why: &str) {
        if let Some(id) = self.verification.take().map(|it| it.request.clone()) {
            self.respond(id, Err(Refusal(code, format!("the verification was stopped: {why}"))));
        }
    }

    fn finish_verification(&mut self) {
        let Some(results) = self.verification.as_mut().and_then(Verification::poll) else { return };
        let Some((id, analysis)) = self.verification.take().map(|it| (it.request.clone(), it.analysis.clone())) else {
            return;
        };
        let answer = match results {
            Ok(_) if !self.workspace.still_has(&analysis.project) => {
                Err(Refusal(ErrorCode::ContentModified, "the text has changed since the verification began".into()))
            }
            Ok(results) => {
                let summary = results.summary(&analysis);
                let model = |analysis: &Analysis| analysis.project.documents.first().map(|it| it.address.name());
                self.marks.retain(|old| model(&old.analysis) != model(&analysis));
                self.marks.push(Marks::new(analysis, &results));
                self.publish();
                self.tell(summary.tone(), summary.message.clone());
                Ok(json!(summary))
            }
            Err(why) => Err(Refusal(ErrorCode::RequestFailed, why)),
        };
        self.respond(id, answer);
    }
}
