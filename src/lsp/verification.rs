//! Runs `rebeca-ta --verify` on copies of the editor's texts.
//!
//! As a process of its own it cannot block the server or take it down for lack of memory, and it can be ended at any
//! moment. It never outlives its [`Verification`], and if the server is killed it ends at its own time limit.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

use lsp_server::RequestId;
use tempfile::TempDir;

use super::analysis::Analysis;
use super::index::{FileId, Kind};
use super::marks::Results;
use super::preferences::Preferences;
use super::workspace::Role;

const RESULTS: &str = "results.json";
const MESSAGES: &str = "messages.txt";
/// The verifier stops by itself and reports what it knows. It is killed if it takes twice its time, and this.
const OVERRUN: Duration = Duration::from_secs(5);

pub struct Verification {
    pub request: RequestId,
    pub analysis: Rc<Analysis>,
    verifier: Child,
    last_moment: Instant,
    folder: TempDir,
}

/// The name that the copy of a document has, and so the one in the results.
pub fn copy_name(analysis: &Analysis, file: FileId) -> String {
    match analysis.document(file).role {
        Role::Model => "model.rebeca".into(),
        Role::Properties => "model.property".into(),
        Role::Queries => format!("{}.q", file.0),
    }
}

fn spawn(program: &Path, analysis: &Analysis, preferences: &Preferences, folder: &Path) -> io::Result<Child> {
    let mut command = Command::new(program);
    for (file, document) in analysis.project.documents.iter().enumerate() {
        let name = copy_name(analysis, FileId(file));
        fs::write(folder.join(&name), document.text.source.text())?;
        command.arg(match document.role {
            Role::Model => name,
            Role::Properties => format!("--property={name}"),
            Role::Queries => format!("--queries={name}"),
        });
    }
    let index = &analysis.index;
    // One core is left to the editor.
    let threads = std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1));
    command
        .args(["--verify", "--format=json", &format!("--threads={threads}")])
        .args(preferences.options(|name| index.named(name).any(|id| index[id].kind == Kind::Constant)))
        .current_dir(folder)
        .env_remove("GITHUB_ACTIONS")
        .stdin(Stdio::null())
        .stdout(File::create(folder.join(RESULTS))?)
        .stderr(File::create(folder.join(MESSAGES))?)
        .spawn()
}

impl Verification {
    pub fn start(
        request: RequestId,
        program: &Path,
        analysis: Rc<Analysis>,
        preferences: &Preferences,
    ) -> Result<Self, String> {
        if let Some(gap) = &analysis.project.gap {
            return Err(gap.clone());
        }
        if let Some(error) = analysis.diagnostics.iter().find(|it| it.is_error()) {
            let place = error.position().map_or(String::new(), |(file, at)| format!("{file}:{}: ", at.line));
            return Err(format!("fix the errors first: {place}{}", error.message));
        }
        let failed = |cause: io::Error| format!("cannot start the verifier: {cause}");
        let folder = TempDir::with_prefix("rebeca-ta-").map_err(failed)?;
        let verifier = spawn(program, &analysis, preferences, folder.path()).map_err(failed)?;
        let last_moment = Instant::now() + 2 * preferences.timeout.0 + OVERRUN;
        Ok(Self { request, analysis, verifier, last_moment, folder })
    }

    /// Nothing while it runs.
    pub fn poll(&mut self) -> Option<Result<Results, String>> {
        let status = match self.verifier.try_wait() {
            Ok(Some(status)) => status,
            Ok(None) if Instant::now() < self.last_moment => return None,
            Ok(None) => return Some(Err("the verifier overran its time limit, and was stopped".into())),
            Err(cause) => return Some(Err(format!("cannot wait for the verifier: {cause}"))),
        };
        let read = |name| fs::read_to_string(self.folder.path().join(name)).unwrap_or_default();
        Some(serde_json::from_str(&read(RESULTS)).map_err(|_| {
            let messages = read(MESSAGES);
            let error = messages.lines().find_map(|line| line.strip_prefix("error: "));
            error.map_or_else(|| format!("the verifier ended without a result ({status})"), str::to_owned)
        }))
    }
}

impl Drop for Verification {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        _ = self.verifier.kill();
        _ = self.verifier.wait();
    }
}
