//! The automata, drawn from the XML that UPPAAL would get. Each shrinks to the width of its card.

use super::markup::{Html, html};
use super::section::diagnostics;
use crate::report::counted;
use crate::source::{Diagnostic, Source};
use crate::uppaal::ast::Template;
use crate::uppaal::{layout, print, xml};

/// A template with more edges starts folded.
const MOST_OPEN_EDGES: usize = 40;

pub fn of(network: &Result<Source, Vec<Diagnostic>>) -> Html {
    let refusal = |what, errors: &[Diagnostic]| html!("<p>{}</p>{}", what, diagnostics(errors.iter()));
    match network.as_ref().map(xml::read) {
        Ok(Ok(network)) => network.templates.iter().map(template).collect(),
        Ok(Err(errors)) => refusal("The network cannot be drawn.", &errors),
        Err(reasons) => refusal("UPPAAL cannot express this model, so it has no automata.", reasons),
    }
}

fn template(template: &Template) -> Html {
    let declarations = (!template.declarations.is_empty()).then(|| {
        html!(
            "<details><summary>Declarations</summary><pre>{}</pre></details>",
            print::declarations(&template.declarations)
        )
    });
    html!(
        r#"<details class="card automaton"{}><summary>{} <small>{}, {}</small></summary>
<label><input type="checkbox"> full size</label><figure>{}</figure>{}</details>"#,
        (template.edges.len() <= MOST_OPEN_EDGES).then_some(" open"),
        template.name.text,
        counted(template.locations.len(), "location"),
        counted(template.edges.len(), "edge"),
        Html::trusted(layout::svg(template)),
        declarations
    )
}
