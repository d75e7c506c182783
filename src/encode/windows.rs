//! The windows of a network whose times have ranges: which there are, and the automata that let time pass.
//!
//! Each rebec has a window for its delay, and a few for each of its sends that has an `after` or a deadline. All bounds
//! are closed and instants are at least 1 apart, so a path has a timing exactly when it has one in whole numbers.

use std::collections::HashMap;

use super::globals::number;
use super::names::Namer;
use super::release::RELEASE;
use super::symbols::Symbols;
use super::{LONGEST_TIME, fixed};
use crate::analysis::intervals::Intervals;
use crate::analysis::ranges::Timed;
use crate::model::code::statements;
use crate::model::{ClassId, Expr, Model, RebecId, Scope, SiteId, StmtKind};
use crate::source::Span;
use crate::uppaal::ast::{self as u, Declaration, Edge, Location, LocationKind, Parameter, Template};
use crate::uppaal::build::{call, int, list, var};

/// Each has two clocks.
pub const MOST_WINDOWS: usize = 900;
const TEMPLATE: &str = "Window";

/// The most that the times of a window can be.
#[derive(Clone, Copy)]
pub struct Extent {
    pub longest: i64,
    pub deadline: Option<(SiteId, i64)>,
}

pub struct Window {
    pub process: String,
    pub rebec: RebecId,
    pub of: Timed,
    pub extent: Extent,
}

pub struct Windows {
    /// The network numbers them from 1.
    pub all: Vec<Window>,
    /// So many belong to each send of each rebec.
    pub copies: usize,
    /// The number of the first window of a send, for the first rebec of the class.
    first: HashMap<(ClassId, Span), usize>,
}

/// What needs a window in the code of a class, in the order of the text.
fn extents(model: &Model, class: ClassId, intervals: &Intervals) -> Vec<(Timed, Extent)> {
    let mut all: Vec<(Timed, Extent)> = Vec::new();
    for routine in model[class].routines.iter().filter(|it| it.effects.reachable) {
        let most =
            |time: &Expr| intervals.of(Scope::new(model, &model[class], routine), time).high.clamp(0, LONGEST_TIME);
        for stmt in statements(&routine.body) {
            let (of, extent) = match &stmt.kind {
                StmtKind::Delay(time) => (Timed::Delay, Extent { longest: most(time), deadline: None }),
                StmtKind::Send(send) if send.deadline.is_some() || send.after.constant() != Some(0) => {
                    let deadline = send.deadline.as_ref().map(|it| (it.site, most(&it.time)));
                    (Timed::Send(stmt.span), Extent { longest: most(&send.after), deadline })
                }
                _ => continue,
            };
            match all.iter_mut().find(|(known, _)| *known == of) {
                Some((_, known)) => {
                    *known = Extent {
                        longest: known.longest.max(extent.longest),
                        deadline: known.deadline.max(extent.deadline),
                    }
                }
                None => all.push((of, extent)),
            }
        }
    }
    all
}

impl Windows {
    /// Nothing if they would be too many.
    pub fn new(
        model: &Model,
        intervals: &Intervals,
        symbols: &Symbols,
        copies: usize,
        namer: &mut Namer,
    ) -> Option<Self> {
        let mut windows = Self { all: Vec::new(), copies, first: HashMap::new() };
        for (id, class) in model.live_classes() {
            for (of, extent) in extents(model, id, intervals) {
                let (count, ending) = match of {
                    Timed::Delay => (1, "delay".to_owned()),
                    Timed::Send(span) => {
                        windows.first.insert((id, span), windows.all.len() + 1);
                        (copies, format!("send_{}", model.line(span)))
                    }
                };
                if windows.all.len() + count * class.instances.len() > MOST_WINDOWS {
                    return None;
                }
                for rebec in class.instances.iter().flat_map(|&rebec| std::iter::repeat_n(rebec, count)) {
                    let process = namer.global(&format!("{}_{ending}", symbols.processes[rebec.0]));
                    windows.all.push(Window { process, rebec, of, extent });
                }
            }
        }
        Some(windows)
    }

    /// The first window of a send, in the template of its class.
    pub fn of_send(&self, class: ClassId, send: Span) -> Option<u::Expr> {
        let place = if self.copies == 1 { var("me") } else { var("me") * self.copies };
        Some(u::Expr::from(*self.first.get(&(class, send))?) + place)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (usize, &Window)> {
        (1..).zip(&self.all)
    }

    pub fn declarations(&self, model: &Model) -> Vec<Declaration> {
        let longest_deadline = self.all.iter().filter_map(|it| Some(it.extent.deadline?.1)).max().unwrap_or(0);
        let mut of_delays = vec![0; model.rebecs.len() + 1];
        for (number, window) in self.numbered().filter(|(_, it)| it.of == Timed::Delay) {
            of_delays[window.rebec.0 + 1] = number;
        }
        let of_delays = list(of_delays.into_iter().map(u::Expr::from));
        let sizes = vec![
            number("WINDOWS", self.all.len() as i64),
            number("MAX_DEADLINE", longest_deadline),
            Declaration::constant(u::Type::int().array(var("REBECS") + 1), "delay_window", of_delays),
        ];
        [sizes, fixed::declarations(fixed::WINDOWS)].concat()
    }

    pub fn instances(&self) -> impl Iterator<Item = Declaration> {
        self.numbered().map(|(number, Window { process, extent, .. })| {
            let arguments = vec![number.into(), int(extent.longest), int(extent.deadline.map_or(-1, |(_, most)| most))];
            Declaration::instance(process, TEMPLATE, arguments)
        })
    }
}

pub fn window_template() -> Template {
    let mut template = Template::new(TEMPLATE);
    let parameters = [("window_t", "own"), ("java_int", "LONGEST"), ("java_int", "LONGEST_DEADLINE")];
    template.parameters = parameters.map(|(ty, name)| Parameter::value(u::Type::from(ty).constant(), name)).into();
    template.declarations = fixed::declarations(fixed::WINDOW);
    let own = |name: &str| var(name).at("own");
    let clock = || var("since_sent");
    let place = |name: &str| Location::new(name, LocationKind::Normal);
    let unused = template.add(place("unused"));
    // What does not come in this instant must be able to come in a later one.
    let on_its_way = template.add(place("on_its_way").invariant(clock().le(var("latest") - "deciding")));
    let is_in_time = var("deciding").eq(0).or(own("is_late")).or(clock().le("allowed"));
    let in_bag = template.add(place("in_bag").invariant(is_in_time));

    let at_end = |source, target| Edge::new(source, target).receive("end_instant");
    for source in [unused, in_bag] {
        let opens =
            |target, test| at_end(source, target).guard(own("is_fresh")).guard(test).update(call("take_times", []));
        template.edges.extend([opens(on_its_way, own("fresh_latest").gt(0)), opens(in_bag, own("fresh_latest").eq(0))]);
    }
    let at_start = |source, target| Edge::new(source, target).receive("begin_instant");
    let comes =
        |target, test| at_start(on_its_way, target).guard(test).guard(clock().ge("earliest")).update(call("come", []));
    let is_late = |edge: Edge| edge.guard(clock().ge(var("allowed") + 1)).update(own("is_late").set(true));
    template.edges.extend([
        at_end(in_bag, unused).guard(!own("is_open")).update(var("allowed").set(0)),
        // The guards of the two plain loops are always true. Without one, UPPAAL warns of the invariant.
        at_start(on_its_way, on_its_way).guard(!own("has_come")),
        comes(unused, var("allowed").lt(0)).update(own("is_open").set(false)).update(var("allowed").set(0)),
        comes(in_bag, var("allowed").ge(0)),
        is_late(comes(in_bag, var("allowed").ge(0))),
        at_start(in_bag, in_bag).guard(own("is_open")),
        is_late(at_start(in_bag, in_bag).guard(!own("is_late"))),
    ]);
    template
}

/// `boot` is the edge that runs the constructors, without its ends.
pub fn release_template(boot: Edge) -> Template {
    let mut template = Template::new(RELEASE);
    template.declarations.push(Declaration::variable(u::Type::clock(), "waited"));
    let booting = template.add(Location::new("booting", LocationKind::Committed));
    let stepping = template.add(Location::new("stepping", LocationKind::Urgent));
    let waiting = template.add(Location::new("waiting", LocationKind::Normal));
    // UPPAAL may halt on a broadcast that breaks an invariant, so the wrong answers are dropped one edge later.
    let asked = template.add(Location::new("asked", LocationKind::Committed));
    let arriving = template.add(Location::new("arriving", LocationKind::Committed));
    let finished = template.add(Location::new("finished", LocationKind::Normal));
    let is_over = var("gap").gt(0).or("ended");
    template.edges = vec![
        Edge { source: booting, target: stepping, ..boot },
        Edge::new(stepping, waiting).guard(is_over).send("end_instant").update(call("forget_takes", [])),
        Edge::new(waiting, asked).guard(var("waited").ge(1)).send("begin_instant"),
        Edge::new(asked, arriving).guard(var("any_has_come")).update(var("deciding").set(1)),
        Edge::new(arriving, stepping).update(call("release", [])).update(var("waited").set(0)),
        Edge::new(waiting, finished).guard(var("ended")).send("at_once"),
    ];
    template
}
