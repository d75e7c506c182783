//! What is in `editors/`, with the real Neovim and with VS Code's tokenizer.

use std::path::Path;
use std::process::Command;

use crate::client::BINARY;
use crate::skip::skipped;

fn passed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{printed}");
    printed
}

#[test]
fn neovim_gets_every_feature() {
    let Ok(neovim) = which::which("nvim") else { return skipped("nvim") };
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::TempDir::with_prefix("é [1] ").unwrap());
    for name in ["crossing.rebeca", "crossing.property"] {
        std::fs::copy(root.join("models").join(name), folder.path().join(name)).unwrap();
    }
    let known = std::env::var_os("PATH").unwrap();
    let path = Path::new(BINARY).parent().map(Into::into).into_iter().chain(std::env::split_paths(&known));
    let mut command = Command::new(neovim);
    command.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(root.join("editors/neovim.lua"));
    command.arg("-S").arg(root.join("tests/editor/neovim.lua")).args(["-c", "cquit"]).current_dir(&folder);
    command.env("PATH", std::env::join_paths(path).unwrap());
    command.envs(["CONFIG", "DATA", "STATE", "CACHE"].map(|kind| (format!("XDG_{kind}_HOME"), folder.path())));
    assert!(passed(&mut command).contains("all steps passed"));
}

#[test]
fn the_extension_for_vs_code_tokenizes_and_packages() {
    let Ok(npm) = which::which("npm") else { return skipped("npm") };
    if !Path::new("editors/vscode/node_modules").is_dir() {
        return skipped("editors/vscode/node_modules, which `npm ci` makes,");
    }
    assert!(passed(Command::new(npm).arg("test").current_dir("editors/vscode")).contains("fail 0"));
}
