//! A network as the text of an XML file.

use std::io;

use quick_xml::Writer;
use quick_xml::escape::partial_escape;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};

use crate::uppaal::ast::*;
use crate::uppaal::{layout, print};

const DOCTYPE: &str = "nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' \
    'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'";

/// Templates without coordinates are laid out on the way.
pub fn write(network: &Network) -> String {
    let mut xml = Xml(Writer::new_with_indent(Vec::new(), b'\t', 1));
    // Writing to memory does not fail.
    let _ = xml.network(network);
    String::from_utf8_lossy(&xml.0.into_inner()).into_owned() + "\n"
}

struct Xml(Writer<Vec<u8>>);

fn tag<'a>(name: &'a str, attributes: &[(&str, &str)], at: Option<Point>) -> BytesStart<'a> {
    let mut tag = BytesStart::new(name).with_attributes(attributes.iter().copied());
    if let Some(Point { x, y }) = at {
        tag.extend_attributes([("x", x.to_string().as_str()), ("y", y.to_string().as_str())]);
    }
    tag
}

impl Xml {
    fn element(&mut self, tag: BytesStart, content: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        let end: BytesEnd = tag.to_end().into_owned();
        self.0.write_event(Event::Start(tag))?;
        content(self)?;
        self.0.write_event(Event::End(end))
    }

    fn text(&mut self, tag: BytesStart, text: &str) -> io::Result<()> {
        self.element(tag, |xml| xml.0.write_event(Event::Text(BytesText::from_escaped(partial_escape(text)))))
    }

    fn empty(&mut self, tag: BytesStart) -> io::Result<()> {
        self.0.write_event(Event::Empty(tag))
    }

    fn network(&mut self, network: &Network) -> io::Result<()> {
        self.0.write_event(Event::Decl(BytesDecl::new("1.0", Some("utf-8"), None)))?;
        self.0.write_event(Event::DocType(BytesText::from_escaped(DOCTYPE)))?;
        self.element(BytesStart::new("nta"), |xml| {
            xml.text(BytesStart::new("declaration"), &print::declarations(&network.declarations))?;
            let mut first_id = 0;
            for template in &network.templates {
                xml.template(&layout::placed(template), first_id)?;
                first_id += template.locations.len();
            }
            xml.text(BytesStart::new("system"), &print::system(&network.system))?;
            xml.element(BytesStart::new("queries"), |xml| network.queries.iter().try_for_each(|query| xml.query(query)))
        })
    }

    fn query(&mut self, query: &Query) -> io::Result<()> {
        self.element(BytesStart::new("query"), |xml| {
            xml.text(BytesStart::new("formula"), &query.formula.to_string())?;
            xml.text(BytesStart::new("comment"), &inert(&query.comment))
        })
    }

    fn template(&mut self, template: &Template, first_id: usize) -> io::Result<()> {
        let id = |location: LocationId| format!("id{}", first_id + location.0);
        self.element(BytesStart::new("template"), |xml| {
            xml.text(BytesStart::new("name"), &template.name.text)?;
            if !template.parameters.is_empty() {
                xml.text(BytesStart::new("parameter"), &print::parameters(&template.parameters))?;
            }
            xml.text(BytesStart::new("declaration"), &print::declarations(&template.declarations))?;
            for (index, location) in template.locations.iter().enumerate() {
                xml.element(tag("location", &[("id", &id(LocationId(index)))], location.at), |xml| {
                    xml.labels(location.labels(), &location.places, location.comment.as_deref())?;
                    match location.kind {
                        LocationKind::Normal => Ok(()),
                        LocationKind::Urgent => xml.empty(BytesStart::new("urgent")),
                        LocationKind::Committed => xml.empty(BytesStart::new("committed")),
                    }
                })?;
            }
            xml.empty(tag("init", &[("ref", &id(template.initial))], None))?;
            template.edges.iter().try_for_each(|edge| {
                xml.element(BytesStart::new("transition"), |xml| {
                    xml.empty(tag("source", &[("ref", &id(edge.source))], None))?;
                    xml.empty(tag("target", &[("ref", &id(edge.target))], None))?;
                    xml.labels(edge.labels(), &edge.places, edge.comment.as_deref())?;
                    edge.nails.iter().try_for_each(|&nail| xml.empty(tag("nail", &[], Some(nail))))
                })
            })
        })
    }

    fn labels(&mut self, labels: Vec<(LabelKind, String)>, places: &Places, comment: Option<&str>) -> io::Result<()> {
        for (kind, text) in labels {
            match super::LABEL_KINDS.iter().find(|(_, known)| *known == kind) {
                Some((word, _)) => self.text(tag("label", &[("kind", word)], places.get(kind)), &text)?,
                None => self.text(tag("name", &[], places.get(kind)), &text)?,
            }
        }
        // Without coordinates the editor shows a comment as a tooltip only.
        comment.map_or(Ok(()), |text| self.text(tag("label", &[("kind", "comments")], None), &inert(text)))
    }
}

fn inert(comment: &str) -> String {
    print::comment_lines(comment).collect::<Vec<_>>().join("\n")
}
