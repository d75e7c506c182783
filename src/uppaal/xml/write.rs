//! A network as the text of an XML file. Each label has a line, and what only the editor needs shares one.

use quick_xml::escape::partial_escape;

use crate::uppaal::ast::*;
use crate::uppaal::print::inert;
use crate::uppaal::{layout, print};

const HEAD: &str = "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n\
    <!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' \
    'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>";

/// Templates without coordinates are laid out on the way.
pub fn write(network: &Network) -> String {
    let mut lines =
        vec![HEAD.to_owned(), "<nta>".to_owned(), code("declaration", &print::declarations(&network.declarations))];
    let mut first_id = 0;
    for own in &network.templates {
        lines.extend(template(&layout::placed(own), first_id));
        first_id += own.locations.len();
    }
    lines.extend([code("system", &print::system(&network.system)), "<queries>".into()]);
    lines.extend(network.queries.iter().map(|Query { formula, comment }| {
        format!(
            "\t<query>{}{}</query>",
            text("formula", "", &formula.to_string()),
            text("comment", "", &inert(comment))
        )
    }));
    lines.join("\n") + "\n</queries>\n</nta>\n"
}

/// All text gets into the file through here.
fn text(tag: &str, attributes: &str, text: &str) -> String {
    format!("<{tag}{attributes}>{}</{tag}>", partial_escape(text))
}

fn code(tag: &str, lines: &str) -> String {
    text(tag, "", lines.trim_end())
}

fn coordinates(at: Option<Point>) -> String {
    at.map_or(String::new(), |Point { x, y }| format!(" x=\"{x}\" y=\"{y}\""))
}

fn label((kind, content): (LabelKind, String), places: &Places) -> String {
    let at = coordinates(places.get(kind));
    match super::LABEL_KINDS.iter().find(|(_, known)| *known == kind) {
        Some((word, _)) => text("label", &format!(" kind=\"{word}\"{at}"), &content),
        None => text("name", &at, &content),
    }
}

fn template(template: &Template, first_id: usize) -> Vec<String> {
    let id = |location: LocationId| format!("id{}", first_id + location.0);
    let mut lines = vec![format!("<template>{}", text("name", "", &template.name.text))];
    if !template.parameters.is_empty() {
        lines.push(format!("\t{}", text("parameter", "", &print::parameters(&template.parameters))));
    }
    lines.push(format!("\t{}", code("declaration", &print::declarations(&template.declarations))));
    for (index, location) in template.locations.iter().enumerate() {
        // Without coordinates the editor shows a comment as a tooltip only.
        let comment = location.comment.as_deref().map(|comment| (LabelKind::Comment, inert(comment)));
        let labels = location.labels().into_iter().chain(comment).map(|it| label(it, &location.places));
        let kind = match location.kind {
            LocationKind::Normal => "",
            LocationKind::Urgent => "<urgent/>",
            LocationKind::Committed => "<committed/>",
        };
        let (id, at, labels) =
            (id(LocationId(index)), coordinates(location.at), labels.collect::<Vec<_>>().join("\n\t\t"));
        lines.push(format!("\t<location id=\"{id}\"{at}>{labels}{kind}</location>"));
    }
    lines.push(format!("\t<init ref=\"{}\"/>", id(template.initial)));
    for edge in &template.edges {
        lines.push(format!("\t<transition><source ref=\"{}\"/><target ref=\"{}\"/>", id(edge.source), id(edge.target)));
        lines.extend(edge.labels().into_iter().map(|it| format!("\t\t{}", label(it, &edge.places))));
        let nails: String = edge.nails.iter().map(|&nail| format!("<nail{}/>", coordinates(Some(nail)))).collect();
        lines.push(format!("\t{nails}</transition>"));
    }
    lines.push("</template>".into());
    lines
}
