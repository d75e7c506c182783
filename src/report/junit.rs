//! Results for CI dashboards: a suite for each file, a case for each check.
//!
//! A dashboard must be green only if the exit status is 0. So an undecided check is an error, and not a skipped case.

use quick_junit::{NonSuccessKind, Report, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::evidence::evidence;
use super::text::Length;
use super::{CheckOutcome, Checked, Status, plain};
use crate::source::Diagnostic;
use crate::verify::Verdict;

pub fn report(files: &[Checked], length: Length) -> Result<String, SerializeError> {
    let mut report = Report::new("rebeca-ta");
    report.add_test_suites(files.iter().map(|checked| suite(checked, length)));
    // XML forbids these two, and quick-junit lets them through.
    let xml = report.to_string()?.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    // The same text to a parser, but no workflow command to a GitHub runner that sees it in the log.
    Ok(xml.replace("##[", "##&#91;").replace("::", ":&#58;"))
}

fn suite(checked: &Checked, length: Length) -> TestSuite {
    let mut suite = TestSuite::new(plain(&checked.file));
    let mut remarks: Vec<_> = checked.warnings.iter().map(Diagnostic::to_string).collect();
    let cases = match &checked.result {
        Err(errors) => vec![refusal(errors)],
        Ok(outcome) => {
            suite.add_property(("engine", outcome.engine.as_str()));
            for (name, count) in [("states", outcome.states), ("transitions", outcome.transitions)] {
                suite.add_properties(count.map(|count| (name.to_owned(), count.to_string())));
            }
            remarks.extend(outcome.notes.iter().map(|note| format!("note: {}", plain(note))));
            outcome.entries().map(|check| case(check, length)).collect()
        }
    };
    for mut case in cases {
        case.set_classname(plain(&checked.file));
        suite.add_test_case(case);
    }
    suite.system_err = (!remarks.is_empty()).then(|| remarks.join("\n\n").into());
    suite
}

fn case(check: &CheckOutcome, length: Length) -> TestCase {
    let provisos = check.provisos().map_or(String::new(), |provisos| format!(" ({})", plain(&provisos)));
    let verdict = format!("{}{}{provisos}", check.answer(), if check.is_allowed { " (allowed)" } else { "" });
    let message = check.reason.as_ref().map_or(verdict.clone(), |reason| format!("{verdict}: {}", plain(reason)));
    let story = evidence(check, length).unwrap_or_else(|| message.clone());
    let mut status = match (check.verdict, check.is_allowed) {
        (Verdict::Holds, _) | (Verdict::Violated, true) => TestCaseStatus::success(),
        (Verdict::Violated, false) => TestCaseStatus::non_success(NonSuccessKind::Failure),
        // Dashboards stay green over a skipped case, which suits only what cannot fail the call.
        (Verdict::Undecided, true) => TestCaseStatus::skipped(),
        (Verdict::Undecided, false) => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_type(check.verdict.as_str()).set_message(&message).set_description(&story);
    let is_success = matches!(status, TestCaseStatus::Success { .. });
    let mut case = TestCase::new(plain(&check.name), status);
    if is_success && (check.reason.is_some() || check.figure.is_some() || check.shown.is_some() || !provisos.is_empty())
    {
        case.set_system_out(if check.shown.is_some() { format!("{message}\n{story}") } else { message });
    }
    if let Some(place) = &check.place {
        case.extra.insert("file".into(), plain(&place.file).into());
        case.extra.insert("line".into(), place.line.to_string().into());
    }
    case
}

fn refusal(diagnostics: &[Diagnostic]) -> TestCase {
    let first = diagnostics.iter().find(|it| it.is_error()).map_or("", |error| &error.message);
    let rendered: Vec<_> = diagnostics.iter().map(Diagnostic::to_string).collect();
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_type(Status::BadInput.as_str()).set_message(plain(first)).set_description(rendered.join("\n\n"));
    TestCase::new("the input is valid", status)
}
