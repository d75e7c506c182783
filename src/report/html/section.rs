//! The part of the page that is about one file.

use foldhash::HashSet;

use super::listing::Listings;
use super::markup::{Html, html};
use super::{Exhibits, automata, tables, timeline};
use crate::report::evidence::evidence;
use crate::report::text::{Length, facts};
use crate::report::{CheckOutcome, Checked, Status};
use crate::source::Diagnostic;
use crate::verify::Verdict;

const MOST_OPEN_DIAGNOSTICS: usize = 2;
const MOST_OPEN_DETAILS: usize = 8;

pub fn of(index: usize, checked: &Checked, exhibits: &Exhibits) -> Html {
    let outcome = checked.result.as_ref().ok();
    let checks: Vec<_> = outcome.iter().flat_map(|outcome| outcome.entries()).collect();
    let listings = Listings { section: index, sources: exhibits.sources.iter().collect() };
    let violated = checks.iter().filter(|check| check.status() == Status::Violated);
    let blamed: HashSet<_> = (violated.filter_map(|check| check.place.as_ref()).map(|at| (at.file.as_str(), at.line)))
        .chain(
            checked
                .diagnostics()
                .filter(|it| it.is_error())
                .filter_map(|it| it.position())
                .map(|(file, at)| (file, at.line)),
        )
        .collect();
    // What fails comes first.
    let mut traced: Vec<_> = checks.iter().copied().enumerate().collect();
    traced.sort_by_key(|(_, check)| std::cmp::Reverse(check.status()));
    let notes =
        outcome.iter().flat_map(|outcome| &outcome.notes).map(|note| html!(r#"<p class="note">{}</p>"#, prose(note)));
    let parts = [
        ("Verdicts", verdicts(&checks, &listings).into_iter().chain(notes).collect()),
        ("Traces", traced.into_iter().filter_map(|(number, check)| trace(number, check, &listings)).collect()),
        (if outcome.is_some() { "Warnings" } else { "Errors" }, diagnostics(checked.diagnostics())),
        ("Margins", outcome.and_then(|it| it.tables.as_ref()).map(|it| tables::of(it, &listings)).unwrap_or_default()),
        ("Source", listings.render(|file, line| blamed.contains(&(file, line)))),
        ("Automata", exhibits.network.as_ref().map(automata::of).unwrap_or_default()),
    ];
    let parts = || parts.iter().filter(|(_, body)| !body.is_empty());
    html!(
        "<article id=\"m{}\"><header><h1>{} {}</h1><p>{}{}</p><nav>{}</nav></header>\n{}</article>\n",
        index,
        checked.file,
        badge(checked.status()),
        outcome.map(facts),
        exhibits.options.iter().map(|option| html!(" <code>{}</code>", option)).collect::<Html>(),
        parts().map(|(title, _)| html!(r##"<a href="#m{0}-{1}">{1}</a>"##, index, title)).collect::<Html>(),
        parts().map(|(title, body)| html!("<h2 id=\"m{0}-{1}\">{1}</h2>\n{2}\n", index, title, body)).collect::<Html>()
    )
}

pub fn badge(status: Status) -> Html {
    html!(r#"<span class="badge {}">{}</span>"#, status.as_str().replace(' ', "-"), status.as_str())
}

pub fn diagnostics<'d>(diagnostics: impl Iterator<Item = &'d Diagnostic>) -> Html {
    let class = |diagnostic: &Diagnostic| if diagnostic.is_error() { "violated" } else { "undecided" };
    let cards = diagnostics.map(|it| html!(r#"<pre class="card diagnostic {}">{}</pre>"#, class(it), it.to_string()));
    first_few(cards.collect(), MOST_OPEN_DIAGNOSTICS, |cards| cards)
}

/// Many items would push the rest of the page out of sight, so the later ones start folded.
fn first_few(mut items: Vec<Html>, most: usize, wrap: impl Fn(Html) -> Html) -> Html {
    let later = items.split_off(if items.len() > most + 1 { most } else { items.len() });
    let count = later.len();
    let folded = (count > 0).then(|| {
        html!(
            r#"<details class="further"><summary>{} more</summary>{}</details>"#,
            count,
            wrap(later.into_iter().collect())
        )
    });
    html!("{}{}", wrap(items.into_iter().collect()), folded)
}

/// A line in which backticks enclose code.
fn prose(text: &str) -> Html {
    let parts: Vec<_> = text.split('`').collect();
    let part =
        |(place, part): (usize, &&str)| if place % 2 == 1 { html!("<code>{}</code>", part) } else { html!("{}", part) };
    if parts.len() % 2 == 1 { parts.iter().enumerate().map(part).collect() } else { html!("{}", text) }
}

fn verdict(check: &CheckOutcome) -> Html {
    match check.verdict {
        Verdict::Violated if check.is_allowed => html!(r#"<span class="badge allowed">violated, allowed</span>"#),
        verdict => html!(r#"<span class="badge {}">{}</span>"#, verdict.as_str(), check.answer()),
    }
}

fn verdicts(checks: &[&CheckOutcome], listings: &Listings) -> Option<Html> {
    let row = |(number, check): (usize, &CheckOutcome)| {
        html!(
            "<li>{}<div><strong>{}</strong>{} <p>{}</p></div><nav>{}{}</nav></li>\n",
            verdict(check),
            check.name,
            check.provisos().map(|provisos| html!(r#" <em class="provisos">({})</em>"#, prose(&provisos))),
            check.reason.as_deref().map(prose),
            check.place.as_ref().and_then(|place| listings.link(&place.file, place.line)),
            check.shown.as_ref().map(|_| html!(r##"<a href="#m{}-t{}">trace</a>"##, listings.section, number))
        )
    };
    let rows: Html = checks.iter().copied().enumerate().map(row).collect();
    (!rows.is_empty()).then(|| html!(r#"<ul class="verdicts card">{}</ul>"#, rows))
}

fn trace(number: usize, check: &CheckOutcome, listings: &Listings) -> Option<Html> {
    let details = check.details.iter().map(|detail| html!("<li>{}</li>", prose(detail)));
    Some(html!(
        include_str!("player.html"),
        id = format!("m{}-t{number}", listings.section),
        tone = if check.verdict == Verdict::Holds { "holds" } else { "violated" },
        lines = listings.prefix(0),
        badge = verdict(check),
        name = check.name,
        reason = check.reason.as_deref().map(prose),
        details =
            first_few(details.collect(), MOST_OPEN_DETAILS, |lines| html!(r#"<ul class="details">{}</ul>"#, lines)),
        text = evidence(check, Length::Short),
        data = Html::json(&timeline::of(check)?),
    ))
}
