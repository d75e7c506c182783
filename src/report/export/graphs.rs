//! Labelled graphs: Graphviz's `.dot`, and `.aut` for mCRL2 and CADP.
//!
//! A label holds only the model's names, numbers and punctuation. None of those can end the quotes around it.

use std::io::{self, Write};

use super::{Act, Labels, Manner, go_on};
use crate::model::{Model, Role};
use crate::native::Space;
use crate::semantics::state::{Move, State};

/// Graphviz refuses a string of more than 16 KB.
const LONGEST_LABEL: usize = 2000;

fn label(model: &Model, state: &State, cause: Move) -> String {
    let Some(Act { manner, owner, server, message, .. }) = Act::of(model, state, cause) else {
        return format!("time({})", if let Move::Wait(time) = cause { time } else { 0 });
    };
    let arguments = message.iter().flat_map(|message| {
        model[message.selector]
            .parameters
            .iter()
            .map(|parameter| model.show(&parameter.ty, &message.arguments[parameter.cells()]))
    });
    match manner {
        Manner::Takes => format!("{owner}.{server}({})", arguments.collect::<Vec<_>>().join(", ")),
        Manner::Resumes => format!("resume({owner}.{server})"),
        Manner::Drops => format!("drop({owner}.{server})"),
    }
}

fn clipped(text: &str) -> String {
    text.chars().take(LONGEST_LABEL).chain((text.chars().count() > LONGEST_LABEL).then_some('…')).collect()
}

/// A node shows its time and its labels, and its values when the pointer rests on it.
pub fn dot(space: &mut Space, labels: &Labels, out: &mut dyn Write) -> io::Result<()> {
    let model = space.model;
    let (is_timed, last_start) = (model.uses_time(), space.graph.graph.initial.iter().copied().max());
    writeln!(out, "digraph states {{\n  node [shape=box, style=rounded];")?;
    for id in 0..space.graph.known() {
        go_on(space, id)?;
        let (state, transitions) = space.state(id);
        let title = if is_timed { format!("{id} at {}", state.now) } else { id.to_string() };
        let lines = clipped(&labels.of(id).fold(title, |text, name| format!("{text}\n{name}")));
        let values = model.rebec_ids().zip(&state.rebecs).flat_map(|(id, rebec)| {
            let fields = model.class_of(id).fields.iter().filter(|field| field.role != Role::Known);
            fields.map(move |it| {
                format!("{}.{} = {}\n", model[id].name, it.name, model.show(&it.ty, &rebec.cells[it.cells()]))
            })
        });
        let [lines, values] =
            [lines, clipped(values.collect::<String>().trim_end())].map(|text| text.replace('\n', "\\n"));
        let border = if Some(id) <= last_start { ", peripheries=2" } else { "" };
        writeln!(out, "  {id} [label=\"{lines}\", tooltip=\"{values}\"{border}];")?;
        for transition in transitions {
            writeln!(
                out,
                "  {id} -> {} [label=\"{}\"];",
                transition.target,
                clipped(&label(model, &state, transition.cause))
            )?;
        }
    }
    writeln!(out, "}}")
}

/// The format has one initial state. Several get one more before them, with steps that are called `start`.
pub fn aut(space: &mut Space, out: &mut dyn Write) -> io::Result<()> {
    let (graph, states) = (space.graph.graph, space.graph.known());
    let starts = graph.initial.iter().max().map_or(0, |last| last + 1);
    if starts == 1 {
        writeln!(out, "des (0, {}, {states})", graph.names.len())?;
    } else {
        writeln!(out, "des ({states}, {}, {})", graph.names.len() + starts as usize, states + 1)?;
        (0..starts).try_for_each(|start| writeln!(out, "({states}, \"start\", {start})"))?;
    }
    for id in 0..states {
        go_on(space, id)?;
        let (state, transitions) = space.state(id);
        for transition in transitions {
            writeln!(out, "({id}, \"{}\", {})", label(space.model, &state, transition.cause), transition.target)?;
        }
    }
    Ok(())
}
