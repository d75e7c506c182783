//! Runs the commands in the README and in `docs/`.
//!
//! An `sh` block runs from a copy of the repository's examples, and each command must exit 0 or as its `# exit N`
//! says. A `console` block is one command with its whole output. `cargo` and `.ci` commands are run by `.ci/run`.

use std::path::Path;

use pretty_assertions::assert_eq;

use crate::support::*;

fn blocks<'p>(page: &'p str, language: &str) -> Vec<&'p str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

pub fn commands(page: &str, language: &str) -> Vec<String> {
    let lines = blocks(page, language).concat().replace("\\\n", " ");
    lines.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')).map(Into::into).collect()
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

#[cfg(unix)]
#[test]
fn every_command_in_the_docs_does_what_they_say() {
    let mut count = 0;
    for (path, page) in pages() {
        let (folder, root) = (Folder::with(""), std::env::current_dir().unwrap());
        shell(
            &format!(
                "cp -r '{0}/models' '{0}/queries' . && mkdir tests && cp -r '{0}/tests/networks' tests",
                root.display()
            ),
            &folder.path(""),
        );
        for command in commands(&page, "sh") {
            let command = command.replace("cargo run --release --", "rebeca-ta");
            if command.contains("cargo ")
                || command.starts_with(".ci/")
                || ["erlc", "erl", "parallel"]
                    .iter()
                    .any(|tool| command.split(' ').any(|word| word == *tool) && !has_program(tool))
            {
                continue;
            }
            let (done, expected) = (
                shell(&command, &folder.path("")),
                command.rsplit_once("# exit ").map_or(0, |(_, code)| code[..1].parse().unwrap()),
            );
            assert_eq!(done.code, Some(expected), "{path:?}: {command}\n{}", done.stderr);
            count += 1;
        }
        for (command, output) in blocks(&page, "console").iter().map(|block| block.split_once('\n').unwrap()) {
            let printed = shell(command.trim_start_matches("$ "), &folder.path("")).stdout;
            // A line of three dots stands for what is left out.
            let is_shown =
                output.split("...\n").try_fold(printed.as_str(), |rest, part| Some(rest.split_once(part)?.1));
            assert!(is_shown.is_some(), "{path:?}: {command}\n{printed}");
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
