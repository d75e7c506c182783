use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub use crate::skip::skipped;

pub const BINARY: &str = env!("CARGO_BIN_EXE_rebeca-ta");
pub const ENGINES: [&str; 2] = ["native", "zones"];

pub struct Done {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Done {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{:?}\n{}\n{}", self.code, self.stdout, self.stderr))
    }
}

/// The program, in surroundings that do not depend on who runs the tests.
pub fn program() -> Command {
    let mut command = Command::new(BINARY);
    command.env_remove("GITHUB_ACTIONS").env_remove("VERIFYTA");
    command
}

pub fn run(arguments: &[&str]) -> Done {
    program().args(arguments).output().unwrap().into()
}

pub fn verify(model: impl AsRef<Path>, engine: &str, more: &[&str]) -> Value {
    run(&[&[model.as_ref().to_str().unwrap(), "--verify", "--format", "json", "--engine", engine], more].concat())
        .json()
}

/// A folder with `model.rebeca` in it.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(model: impl AsRef<[u8]>) -> Self {
        Self(TempDir::new().unwrap()).and("model.rebeca", model)
    }

    pub fn and(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = files(self.0.path(), "")
            .iter()
            .map(|path| path.file_name().unwrap().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    pub fn run(&self, arguments: &[&str]) -> Done {
        program().args(arguments).current_dir(self.0.path()).output().unwrap().into()
    }

    pub fn verify(&self, engine: &str, more: &[&str]) -> Value {
        verify(self.path("model.rebeca"), engine, more)
    }

    pub fn ask(&self, engine: &str, queries: &[&str], more: &[&str]) -> Value {
        let queries = queries.iter().flat_map(|query| ["-q", query]);
        self.verify(engine, &queries.chain(more.iter().copied()).collect::<Vec<_>>())
    }
}

pub fn files(folder: impl AsRef<Path>, ending: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.to_string_lossy().ends_with(ending)).collect();
    paths.sort();
    paths
}

pub fn checks(result: &Value) -> &[Value] {
    result["checks"].as_array().unwrap()
}

/// The first letter of each verdict: deadline, overflow, deadlock, assertion, error, and then the others.
pub fn verdicts(result: &Value) -> String {
    checks(result).iter().map(|check| &check["verdict"].as_str().unwrap()[..1]).collect()
}

/// The value of each measure.
pub fn figures(result: &Value) -> Value {
    result["measures"].as_array().unwrap().iter().map(|measure| measure["value"].clone()).collect()
}

pub fn reason(result: &Value, check: usize) -> &str {
    result["checks"][check]["reason"].as_str().unwrap_or_default()
}

pub fn shared() -> Option<&'static Path> {
    Some(Path::new("../shared")).filter(|path| path.join("rebeca").is_dir()).or_else(|| {
        skipped("../shared");
        None
    })
}

pub fn has_program(name: &str) -> bool {
    which::which(name).inspect_err(|_| skipped(name)).is_ok()
}

/// One rebec whose server `m` runs this code at time 0, with these state variables.
pub fn one_server(variables: &str, code: &str) -> String {
    format!(
        "reactiveclass A(3) {{\n  statevars {{ {variables} }}\n  A() {{ self.m(); }}\n  msgsrv m() {{ {code} }}\n}}\nmain {{ A a():(); }}\n"
    )
}
