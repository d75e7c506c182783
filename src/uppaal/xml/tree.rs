//! XML text as a tree of elements. A document type is skipped, so nothing is ever loaded or expanded.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::source::{Diagnostic, Source, Span};
use crate::uppaal::parse::Fragment;

const MAX_DEPTH: usize = 32;

pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub content: Fragment,
    /// Of the start tag.
    pub span: Span,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child<'a>(&'a self, name: &'a str) -> Option<&'a Element> {
        self.all(name).next()
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.content.source().error(self.span, message)
    }
}

fn malformed(source: &Source, span: Span, cause: impl std::fmt::Display) -> Diagnostic {
    source.error(span, format!("this is not well-formed XML: {cause}"))
}

fn element(source: &Source, tag: &BytesStart, span: Span) -> Result<Element, Diagnostic> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|cause| malformed(source, span, cause))?;
        let value =
            attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| malformed(source, span, cause))?;
        attributes.push((attribute.key.into_inner().to_owned(), value.into_owned()));
    }
    let name = tag.name().into_inner().to_owned();
    Ok(Element { name, attributes, children: Vec::new(), content: Fragment::empty(source, span.end), span })
}

/// The root element.
pub fn read(source: &Source) -> Result<Element, Diagnostic> {
    let text = source.text().trim_start_matches('\u{feff}');
    let position = |offset: u64| source.text().len() - text.len() + offset as usize;
    let mut reader = Reader::from_str(text);
    let mut open: Vec<Element> = Vec::new();
    loop {
        let start = position(reader.buffer_position());
        let event = reader.read_event().map_err(|cause| {
            let at = position(reader.error_position());
            malformed(source, Span::new(at, at), cause)
        })?;
        let span = Span::new(start, position(reader.buffer_position()));
        let too_deep = open.len() >= MAX_DEPTH;
        let mut append = |text: &str, written| open.last_mut().map(|parent| parent.content.push(text, written));
        let closed = match event {
            Event::Start(_) if too_deep => return Err(source.error(span, "elements nest too deeply")),
            Event::Start(tag) => {
                open.push(element(source, &tag, span)?);
                None
            }
            Event::Empty(tag) => Some(element(source, &tag, span)?),
            Event::End(_) => open.pop(),
            Event::Text(text) => append(&text, span).and(None),
            Event::CData(text) => append(&text, Span::new(start + "<![CDATA[".len(), span.end - "]]>".len())).and(None),
            Event::GeneralRef(reference) => {
                let character = reference.resolve_char_ref().map_err(|cause| malformed(source, span, cause))?;
                let Some(text) = character.map(String::from).or(resolve_xml_entity(&reference).map(String::from))
                else {
                    return Err(source.error(span, "only the five entities that XML predefines are expanded"));
                };
                append(&text, span).and(None)
            }
            Event::Eof => {
                return Err(match open.last() {
                    Some(unclosed) => unclosed.error(format!("`<{}>` is never closed", unclosed.name)),
                    None => source.error(Span::default(), "there is no `<nta>` element: this is not a UPPAAL network"),
                });
            }
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => None,
        };
        match (closed, open.last_mut()) {
            (Some(child), Some(parent)) => parent.children.push(child),
            (Some(root), None) => return Ok(root),
            (None, _) => {}
        }
    }
}
