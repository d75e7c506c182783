//! Runs the commands in the README and in `docs/`.
//!
//! The blocks of a page are followed from the top, in a copy of the repository's examples.
//!
//! - In an `sh` block each command must exit 0, or as its `# exit N` says. `.ci/run` runs those of `cargo` and `.ci`.
//! - A `console` block is one command with its output, and with its status if it has an `# exit N`.
//! - A `rebeca` block that starts with `// NAME` is saved under that name.
//! - A `diff` block that starts with `--- NAME` replaces each of its `-` lines in that file by the matching `+` line.

use std::path::Path;

use pretty_assertions::assert_eq;

use crate::support::*;

/// Each with its language.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn commands_in(block: &str) -> Vec<String> {
    let lines = block.replace("\\\n", " ");
    lines.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')).map(Into::into).collect()
}

pub fn commands(page: &str, language: &str) -> Vec<String> {
    blocks(page).filter(|(own, _)| *own == language).flat_map(|(_, block)| commands_in(block)).collect()
}

pub fn shell(command: &str, folder: &Path) -> Done {
    let known = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths(
        Path::new(BINARY).parent().map(Into::into).into_iter().chain(std::env::split_paths(&known)),
    )
    .unwrap();
    let mut shell = std::process::Command::new("bash");
    shell
        .args(["-c", command])
        .env("PATH", path)
        .env_remove("GITHUB_ACTIONS")
        .env_remove("VERIFYTA")
        .current_dir(folder)
        .output()
        .unwrap()
        .into()
}

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    files("docs", ".md")
        .into_iter()
        .chain(["README.md".into()])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

fn stated_status(command: &str) -> Option<i32> {
    command.rsplit_once("# exit ").map(|(_, code)| code[..1].parse().unwrap())
}

/// False if the command is left out.
fn check_command(page: &Path, command: &str, folder: &Folder) -> bool {
    let command = command.replace("cargo run --release --", "rebeca-ta");
    let is_missing = |tool: &str| command.split(' ').any(|word| word == tool) && !has_program(tool);
    let needs_more = ["erlc", "erl", "parallel", "dot"].into_iter().any(is_missing);
    if needs_more || command.contains("cargo ") || command.starts_with(".ci/") {
        return false;
    }
    let done = shell(&command, &folder.path(""));
    assert_eq!(done.code, stated_status(&command).or(Some(0)), "{page:?}: {command}\n{}", done.stderr);
    true
}

fn check_output(page: &Path, block: &str, folder: &Folder) {
    let block = block.replace("\\\n", " ");
    let (command, output) = block.split_once('\n').unwrap();
    let Done { code, stdout, stderr } = shell(command.trim_start_matches("$ "), &folder.path(""));
    // A line of three dots stands for what is left out.
    let is_shown = output.split("...\n").try_fold(stdout.as_str(), |rest, part| Some(rest.split_once(part)?.1));
    assert!(is_shown.is_some(), "{page:?}: {command}\n{stdout}{stderr}");
    assert_eq!(code, stated_status(command).or(code), "{page:?}: {command}\n{stderr}");
}

/// The name of a file, if the first line of the block is just that after the mark.
fn named_file<'b>(block: &'b str, mark: &str) -> Option<&'b str> {
    block.lines().next()?.strip_prefix(mark).filter(|name| !name.contains(' '))
}

fn edited(mut text: String, diff: &str) -> String {
    let lines = |sign: char| diff.lines().skip(1).filter_map(|line| line.strip_prefix(sign)).collect::<Vec<_>>();
    assert_eq!(lines('-').len(), lines('+').len(), "{diff}");
    for (old, new) in lines('-').into_iter().zip(lines('+')) {
        assert_eq!(text.matches(old).count(), 1, "{old}");
        text = text.replace(old, new);
    }
    text
}

#[cfg(unix)]
#[test]
fn every_command_in_the_docs_does_what_they_say() {
    let mut count = 0;
    for (path, page) in pages() {
        let (mut folder, root) = (Folder::with(""), std::env::current_dir().unwrap());
        shell(
            &format!(
                "cp -r '{0}/models' '{0}/queries' . && mkdir tests && cp -r '{0}/tests/networks' tests",
                root.display()
            ),
            &folder.path(""),
        );
        for (language, block) in blocks(&page) {
            match (language, named_file(block, "// "), named_file(block, "--- ")) {
                ("sh", ..) => count += commands_in(block).iter().filter(|it| check_command(&path, it, &folder)).count(),
                ("console", ..) => check_output(&path, block, &folder),
                ("rebeca", Some(name), _) => folder = folder.and(name, block),
                ("diff", _, Some(name)) => std::fs::write(folder.path(name), edited(folder.read(name), block)).unwrap(),
                _ => {}
            }
        }
    }
    assert!(count > 15);
}

#[test]
fn every_link_in_the_docs_leads_somewhere() {
    for (path, page) in pages() {
        let targets = page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"));
        targets.for_each(|target| assert!(path.with_file_name(target).exists(), "{path:?}: {target}"));
    }
}
