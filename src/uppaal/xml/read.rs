//! The elements of an XML file as a network.
//!
//! A label that we have no meaning for is refused, since skipping it would check another network. After an error a
//! default stands in so that reading can go on, and the tree is not handed out.

use foldhash::{HashMap, HashSet};

use super::branchpoints;
use super::tree::{self, Element};
use crate::source::{Diagnostic, Source};
use crate::uppaal::ast::*;
use crate::uppaal::parse::{self, Fragment, Rejection};
use crate::uppaal::queries::WrittenQuery;

/// Reading goes on after an error, but not for ever.
const MAX_ERRORS: usize = 20;
/// Without white space. A tree can take a hundred times as much.
const MAX_CODE_BYTES: usize = 4 << 20;

/// Queries that cannot be read are left out; [`embedded_queries`] has them all.
pub fn read(source: &Source) -> Result<Network, Vec<Diagnostic>> {
    let root = root(source).map_err(|error| vec![error])?;
    let mut reader = NetworkReader::default();
    let network = reader.network(&root);
    if reader.errors.is_empty() { Ok(network) } else { Err(reader.errors) }
}

/// The queries in a file that are not blank. The rest of the file only has to be XML.
pub fn embedded_queries(source: &Source) -> Result<Vec<WrittenQuery>, Diagnostic> {
    root(source).map(|root| queries(&root))
}

fn root(source: &Source) -> Result<Element, Diagnostic> {
    let root = tree::read(source)?;
    match root.name.as_str() {
        "nta" | "project" => Ok(root),
        other => Err(root.error(format!("expected `<nta>`, found `<{other}>`: this is not a UPPAAL network"))),
    }
}

fn queries(root: &Element) -> Vec<WrittenQuery> {
    let written = root.all("queries").flat_map(|list| list.all("query")).filter_map(|query| {
        let formula = query.child("formula").filter(|formula| !parse::is_empty(&formula.content))?;
        Some(WrittenQuery::new(&formula.content, query.child("comment").map_or("", |comment| comment.content.text())))
    });
    written.collect()
}

fn point(element: &Element) -> Option<Point> {
    Some(Point { x: element.attribute("x")?.trim().parse().ok()?, y: element.attribute("y")?.trim().parse().ok()? })
}

/// Turns elements into the tree, and collects errors instead of stopping at the first.
#[derive(Default)]
struct NetworkReader {
    errors: Vec<Diagnostic>,
    code_bytes: usize,
}

type Ids<'a> = HashMap<&'a str, LocationId>;

impl NetworkReader {
    fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error);
        }
    }

    /// Nothing if the element is blank or wrong.
    fn parse<T>(&mut self, element: &Element, parser: fn(&Fragment) -> Result<T, Rejection>) -> Option<T> {
        if parse::is_empty(&element.content) {
            return None;
        }
        self.code_bytes += element.content.text().bytes().filter(|byte| !byte.is_ascii_whitespace()).count();
        if self.code_bytes > MAX_CODE_BYTES {
            if self.errors.is_empty() {
                let limit = MAX_CODE_BYTES >> 20;
                self.report(element.error(format!("declarations and labels exceed the limit of {limit} MiB here")));
            }
            return None;
        }
        parser(&element.content).map_err(|rejection| self.report(rejection.diagnostic)).ok()
    }

    /// A second element of the same kind would otherwise be lost in silence.
    fn once<'a>(&mut self, parent: &'a Element, name: &'a str) -> Option<&'a Element> {
        if let Some(second) = parent.all(name).nth(1) {
            self.report(second.error(format!("`<{}>` has more than one `<{name}>`", parent.name)));
        }
        parent.child(name)
    }

    fn part<T>(&mut self, parent: &Element, name: &str, parser: fn(&Fragment) -> Result<T, Rejection>) -> Option<T> {
        self.once(parent, name).and_then(|element| self.parse(element, parser))
    }

    fn network(&mut self, root: &Element) -> Network {
        let (declarations, mut templates) =
            self.part(root, "declaration", parse::global_declarations).unwrap_or_default();
        templates.extend(root.all("template").map(|template| self.template(template)));
        let (mut early, more) = self.part(root, "instantiation", parse::global_declarations).unwrap_or_default();
        if root.child("system").is_none_or(|system| parse::is_empty(&system.content)) {
            self.report(root.child("system").unwrap_or(root).error("the network has no `system` line"));
        }
        let (mut system, last) = self.part(root, "system", parse::system).unwrap_or_default();
        templates.extend(more.into_iter().chain(last));
        early.append(&mut system.declarations);
        system.declarations = early;
        self.refuse_charts_in_use(root, &system);
        let readable = |query: WrittenQuery| Some(Query { formula: query.formula.ok()?, comment: query.comment });
        Network { declarations, templates, system, queries: queries(root).into_iter().filter_map(readable).collect() }
    }

    /// A chart that the system does not name has no effect.
    fn refuse_charts_in_use(&mut self, root: &Element, system: &System) {
        let instantiated = system.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Instance(instance) => Some(&instance.template),
            _ => None,
        });
        let used: HashSet<_> = instantiated.chain(&system.processes).map(|name| name.text.as_str()).collect();
        let is_used =
            |chart: &&Element| chart.child("name").is_some_and(|name| used.contains(name.content.text().trim()));
        if let Some(chart) = root.all("lsc").find(is_used) {
            self.report(chart.error("live sequence charts are not supported"));
        }
    }

    fn template(&mut self, element: &Element) -> Template {
        if element.child("name").is_none_or(|name| parse::is_empty(&name.content)) {
            self.report(element.error("this template has no name"));
        }
        let mut template = Template {
            name: self.part(element, "name", parse::name).unwrap_or_default(),
            parameters: self.part(element, "parameter", parse::parameters).unwrap_or_default(),
            declarations: self.part(element, "declaration", parse::local_declarations).unwrap_or_default(),
            ..Template::default()
        };
        let mut ids = Ids::default();
        for location in element.all("location") {
            let id = template.add(self.location(location));
            if location.attribute("id").is_none_or(|written| ids.insert(written, id).is_some()) {
                self.report(location.error("this location needs an `id` of its own"));
            }
        }
        template.initial = self.reference(element, "init", &ids);
        // Branchpoints are numbered after the locations.
        for (number, branchpoint) in (template.locations.len()..).zip(element.all("branchpoint")) {
            if branchpoint.attribute("id").is_none_or(|written| ids.insert(written, LocationId(number)).is_some()) {
                self.report(branchpoint.error("this branchpoint needs an `id` of its own"));
            }
        }
        template.edges = element.all("transition").map(|edge| self.edge(edge, &ids)).collect();
        if let Some(first) = element.child("branchpoint")
            && let Err(why) = branchpoints::dissolve(&mut template)
        {
            self.report(first.error(why));
        }
        template
    }

    fn reference(&mut self, parent: &Element, name: &str, ids: &Ids) -> LocationId {
        let Some(element) = self.once(parent, name) else {
            self.report(parent.error(format!("this `<{}>` has no `<{name}>`", parent.name)));
            return LocationId::default();
        };
        element.attribute("ref").and_then(|id| ids.get(id).copied()).unwrap_or_else(|| {
            self.report(element.error("this refers to no location of the template"));
            LocationId::default()
        })
    }

    /// The labels that have a meaning, each of which must be of an allowed kind and the only one of it.
    fn labels<'a>(&mut self, parent: &'a Element, allowed: &[LabelKind]) -> Vec<(LabelKind, &'a Element)> {
        let mut found: Vec<(LabelKind, &Element)> = Vec::new();
        for label in parent.all("label").filter(|label| !parse::is_empty(&label.content)) {
            let word = label.attribute("kind").unwrap_or_default();
            // A rate or a weight only says how likely something is, and test code is for generating tests.
            if matches!(word, "comments" | "exponentialrate" | "probability") || word.starts_with("testcode") {
                continue;
            }
            match super::LABEL_KINDS.iter().find(|(known, kind)| *known == word && allowed.contains(kind)) {
                Some((_, kind)) if found.iter().any(|(earlier, _)| earlier == kind) => {
                    self.report(label.error(format!("this is the second `{word}` label of its {}", parent.name)));
                }
                Some(&(_, kind)) => found.push((kind, label)),
                None => self.report(label.error(format!("`{word}` labels are not supported on a {}", parent.name))),
            }
        }
        found
    }

    fn location(&mut self, element: &Element) -> Location {
        let kind = match (element.child("urgent"), element.child("committed")) {
            (None, None) => LocationKind::Normal,
            (Some(_), None) => LocationKind::Urgent,
            (None, Some(_)) => LocationKind::Committed,
            (Some(_), Some(_)) => {
                self.report(element.error("a location cannot be both urgent and committed"));
                LocationKind::Committed
            }
        };
        let mut location = Location { kind, at: point(element), comment: comment(element), ..Location::default() };
        location.id = element.attribute("id").map(String::from);
        location.name = self.part(element, "name", parse::name);
        if let Some(at) = element.child("name").and_then(point) {
            location.places.set(LabelKind::Name, at);
        }
        for (kind, label) in self.labels(element, &[LabelKind::Invariant]) {
            location.invariant = self.parse(label, parse::condition);
            point(label).into_iter().for_each(|at| location.places.set(kind, at));
        }
        location
    }

    fn edge(&mut self, element: &Element, ids: &Ids) -> Edge {
        use LabelKind::*;
        // `controllable` is not read: it matters only to the queries of games.
        let mut edge = Edge::new(self.reference(element, "source", ids), self.reference(element, "target", ids));
        edge.comment = comment(element);
        comment_label(element).and_then(point).into_iter().for_each(|at| edge.places.set(Comment, at));
        edge.nails = element.all("nail").filter_map(point).collect();
        for (kind, label) in self.labels(element, &[Select, Guard, Synchronisation, Assignment]) {
            match kind {
                Select => edge.select = self.parse(label, parse::select).unwrap_or_default(),
                Guard => edge.guard = self.parse(label, parse::condition),
                Synchronisation => edge.sync = self.parse(label, parse::synchronisation),
                Assignment => edge.update = self.parse(label, parse::update).unwrap_or_default(),
                Name | Invariant | Comment => {}
            }
            point(label).into_iter().for_each(|at| edge.places.set(kind, at));
        }
        edge
    }
}

fn comment_label(element: &Element) -> Option<&Element> {
    element.all("label").find(|label| label.attribute("kind") == Some("comments"))
}

fn comment(element: &Element) -> Option<String> {
    comment_label(element).map(|label| label.content.text().into())
}
