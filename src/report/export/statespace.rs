//! RMC's `.statespace` file. An untimed model with first-in, first-out queues gets the form of Core Rebeca.

use std::io::{self, Write};

use quick_xml::escape::escape;

use super::{Act, Labels, Manner, go_on};
use crate::model::code::statements;
use crate::model::{Cell, Model, RebecId, Role, Scalar, StmtKind, Ties, Type, Variable};
use crate::native::Space;
use crate::search::StateId;
use crate::semantics::state::{Busy, Message, Move, RebecState};

struct Writer<'w> {
    model: &'w Model,
    is_timed: bool,
    /// By class: each state variable, with the tag that opens it.
    tags: Vec<Vec<(&'w Variable, String)>>,
    out: &'w mut dyn Write,
}

/// RMC names a variable after the class that declares it.
fn tag(model: &Model, field: &Variable) -> String {
    let declaring =
        model.classes.iter().filter(|class| class.span.start <= field.span.start).max_by_key(|class| class.span.start);
    let dimensions: String = field.ty.dims.iter().map(|length| format!("[{length}]")).collect();
    let ty = model.type_names.get(&field.key).cloned().unwrap_or(field.ty.scalar.to_string()) + &dimensions;
    format!(
        r#"<variable name="{}.{}" type="{}">"#,
        escape(declaring.map_or("", |class| &class.name)),
        escape(&field.name),
        escape(&ty)
    )
}

/// As RMC prints it, with a comma after each element of an array.
fn shown(model: &Model, variable: &Variable, ty: &Type, cells: &[Cell]) -> String {
    match (ty.element(), cells[0]) {
        (Some(element), _) => format!(
            "[{}]",
            cells.chunks(element.size()).map(|it| shown(model, variable, &element, it) + ", ").collect::<String>()
        ),
        (None, -1) if variable.is_timer() => "STOP".into(),
        (None, 0) if ty.scalar == Scalar::Rebec => "NULL".into(),
        (None, _) => escape(model.show(ty, cells)).into_owned(),
    }
}

/// In RMC's order. Where only the arguments differ, that depends on addresses, and ours stays.
fn queued<'b>(model: &Model, owner: RebecId, bag: &'b [Message]) -> Vec<&'b Message> {
    let mut queue: Vec<_> = bag.iter().collect();
    if model.rules.ties == Ties::Any {
        queue.sort_by_key(|message| {
            let server = model.server(owner, message.selector).map(|it| (it.priority, it.span.start));
            (message.arrival, server, message.sender, message.deadline.map_or(i64::MAX, |(time, _)| time))
        });
    }
    queue
}

impl Writer<'_> {
    fn id(&self, state: StateId) -> String {
        if self.is_timed { format!("{}_0", state + 1) } else { state.to_string() }
    }

    fn message(&mut self, message: &Message) -> io::Result<()> {
        let (model, selector) = (self.model, &self.model[message.selector]);
        let deadline = message.deadline.map_or("infinity".into(), |(time, _)| time.to_string());
        let times = if self.is_timed {
            format!(r#" arrival="{}" deadline="{deadline}""#, message.arrival)
        } else {
            String::new()
        };
        let arguments: Vec<_> =
            selector.parameters.iter().map(|it| shown(model, it, &it.ty, &message.arguments[it.cells()])).collect();
        let (sender, name) = (escape(&model[message.sender].name), escape(&selector.name));
        writeln!(self.out, "\t\t\t<message{times} sender=\"{sender}\">{name}({})</message>", arguments.join(", "))
    }

    /// Which `delay` of its routine a rebec is in, from 0.
    fn program_counter(&self, id: RebecId, busy: &Busy) -> usize {
        busy.frames.last().map_or(0, |frame| {
            let earlier = statements(&self.model.class_of(id)[frame.routine].body).take(frame.at);
            earlier.filter(|stmt| matches!(stmt.kind, StmtKind::Delay(_))).count()
        })
    }

    fn rebec(&mut self, id: RebecId, rebec: &RebecState) -> io::Result<()> {
        let model = self.model;
        writeln!(self.out, "\t<rebec name=\"{}\">\n\t\t<statevariables>", escape(&model[id].name))?;
        for (field, tag) in &self.tags[model[id].class.0] {
            writeln!(
                self.out,
                "\t\t\t{tag}{}</variable>",
                shown(model, field, &field.ty, &rebec.cells[field.cells()])
            )?;
        }
        writeln!(self.out, "\t\t</statevariables>\n\t\t<queue>")?;
        let in_service = rebec.busy.iter().flat_map(|busy| &busy.message);
        in_service.chain(queued(model, id, &rebec.bag)).try_for_each(|message| self.message(message))?;
        writeln!(self.out, "\t\t</queue>")?;
        if self.is_timed {
            let (pc, res) = rebec
                .busy
                .as_ref()
                .map(|busy| (self.program_counter(id, busy).to_string(), busy.until.to_string()))
                .unwrap_or_default();
            writeln!(self.out, "\t\t<now>{}</now>\n\t\t<pc>{pc}</pc>\n\t\t<res>{res}</res>", rebec.clock)?;
        }
        writeln!(self.out, "\t</rebec>")
    }
}

fn label(act: Option<Act>, wait: i64) -> String {
    let Some(Act { manner, owner, sender, server, .. }) = act else { return format!(r#"<time value="{wait}"/>"#) };
    let prefix = match manner {
        Manner::Takes => "",
        Manner::Resumes => "tau=>",
        Manner::Drops => "drop=>",
    };
    format!(
        r#"<messageserver sender="{}" owner="{}" title="{prefix}{}"/>"#,
        escape(sender),
        escape(owner),
        escape(server.to_uppercase())
    )
}

/// The states come first, since readers expect to know both ends of a transition.
pub fn write(space: &mut Space, labels: &Labels, out: &mut dyn Write) -> io::Result<()> {
    let model = space.model;
    let variables = |class: usize| model.classes[class].fields.iter().filter(|field| field.role != Role::Known);
    let tags = (0..model.classes.len())
        .map(|class| variables(class).map(|field| (field, tag(model, field))).collect())
        .collect();
    let mut writer = Writer { model, is_timed: model.uses_time() || model.rules.ties == Ties::Any, tags, out };
    let keeps_time = model.reads_absolute_time();
    writeln!(writer.out, "<transitionsystem>")?;
    for id in 0..space.graph.known() {
        go_on(space, id)?;
        let (own, propositions) =
            (writer.id(id), labels.of(id).map(|name| format!("{},", escape(name))).collect::<String>());
        writeln!(writer.out, r#"<state id="{own}" atomicpropositions="{propositions}" >"#)?;
        model.rebec_ids().zip(&space.state(id).0.rebecs).try_for_each(|(id, rebec)| writer.rebec(id, rebec))?;
        writeln!(writer.out, "</state>")?;
    }
    for id in 0..space.graph.known() {
        go_on(space, id)?;
        let (state, transitions) = space.state(id);
        for transition in transitions {
            let wait = if let Move::Wait(time) = transition.cause { time } else { 0 };
            let shift = if keeps_time { 0 } else { state.now + wait - space.times[transition.target as usize] };
            let times = if writer.is_timed {
                format!(r#" executionTime="{}" shift="{shift}""#, state.now)
            } else {
                String::new()
            };
            let (source, target, label) =
                (writer.id(id), writer.id(transition.target), label(Act::of(model, &state, transition.cause), wait));
            writeln!(
                writer.out,
                r#"<transition source="{source}" destination="{target}"{times}> {label}</transition>"#
            )?;
        }
    }
    writeln!(writer.out, "</transitionsystem>")
}
