//! The report as one HTML file that needs nothing else.

mod automata;
mod listing;
mod markup;
mod section;
pub mod sweep;
mod tables;
mod timeline;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::{Checked, Status, counted};
use crate::source::{Diagnostic, Source};
use markup::{Html, html};

const STYLE: &str = concat!(include_str!("page.css"), include_str!("player.css"), include_str!("sweep.css"));
const SCRIPT: &str = concat!(
    include_str!("axis.js"),
    include_str!("lanes.js"),
    include_str!("shapes.js"),
    include_str!("chart.js"),
    include_str!("endings.js"),
    include_str!("player.js")
);

/// What the page shows of a file besides its results.
#[derive(Default)]
pub struct Exhibits {
    /// The model and its property file.
    pub sources: Vec<Source>,
    /// The options that make the model differ from its source, as they are written.
    pub options: Vec<String>,
    /// The XML of the network, or why UPPAAL cannot express the model.
    pub network: Option<Result<Source, Vec<Diagnostic>>>,
}

pub fn page(files: &[(&Checked, &Exhibits)]) -> String {
    let title = match files {
        [(only, _)] => format!("{}: {}", only.file, only.status().as_str()),
        _ => counted(files.len(), "model"),
    };
    let sections = files.iter().enumerate().map(|(index, (checked, exhibits))| section::of(index, checked, exhibits));
    framed(&title, (files.len() > 1).then(|| overview(files)), sections.collect())
}

fn framed(title: &str, overview: Option<Html>, sections: Html) -> String {
    // A browser hashes the script after it has made the line ends uniform, and a checkout may have CRLF.
    let script = SCRIPT.replace("\r\n", "\n");
    html!(
        include_str!("page.html"),
        hash = BASE64_STANDARD.encode(Sha256::digest(&script)),
        title = title,
        style = Html::trusted(STYLE),
        overview = overview,
        sections = sections,
        version = env!("CARGO_PKG_VERSION"),
        script = Html::trusted(script),
    )
    .into_string()
}

fn overview(files: &[(&Checked, &Exhibits)]) -> Html {
    let row = |(index, (checked, _)): (usize, &(&Checked, _))| {
        let checks = checked.result.iter().flat_map(|outcome| outcome.entries());
        let culprits = checks.filter(|check| check.status() == checked.status() && check.status() != Status::Holds);
        let culprits = culprits.map(|check| format!("“{}”", check.name));
        let errors = checked.diagnostics().filter(|it| it.is_error()).take(1).map(|it| it.message.clone());
        html!(
            r##"<li>{}<div><a href="#m{}">{}</a><p>{}</p></div></li>"##,
            section::badge(checked.status()),
            index,
            checked.file,
            culprits.chain(errors).collect::<Vec<_>>().join(", ")
        )
    };
    html!(
        r#"<header id="overview"><h1>{}</h1><ul class="verdicts card">{}</ul></header>"#,
        counted(files.len(), "model"),
        files.iter().enumerate().map(row).collect::<Html>()
    )
}
