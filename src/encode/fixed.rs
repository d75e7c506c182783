//! The declarations that every network shares, from `uppaal-templates/`.

use crate::source::Source;
use crate::uppaal::ast::Declaration;
use crate::uppaal::parse::{Fragment, global_declarations};

pub const TYPES: &str = include_str!("../../uppaal-templates/types.decl");
pub const SCHEDULE: &str = include_str!("../../uppaal-templates/schedule.decl");
pub const ARITHMETIC: &str = include_str!("../../uppaal-templates/arithmetic.decl");
/// Once for each class, whose name takes the place of [`CLASS`].
pub const BAG: &str = include_str!("../../uppaal-templates/bag.decl");
pub const MESSAGE_TIMES: &str = include_str!("../../uppaal-templates/message-times.decl");
pub const HORIZON: &str = include_str!("../../uppaal-templates/horizon.decl");
pub const CAPS: &str = include_str!("../../uppaal-templates/caps.decl");
/// Once for each group of numbers, whose name takes the place of [`CLASS`].
pub const NUMBERS: &str = include_str!("../../uppaal-templates/numbers.decl");
/// For a network with windows: the global part, that of each window's process, and that of each class.
pub const WINDOWS: &str = include_str!("../../uppaal-templates/windows.decl");
pub const WINDOW: &str = include_str!("../../uppaal-templates/window.decl");
pub const BAG_WINDOWS: &str = include_str!("../../uppaal-templates/bag-windows.decl");

/// For doubles: their comparisons, and once for each operation its table.
pub const REALS: &str = include_str!("../../uppaal-templates/reals.decl");
pub const TABLE: &str = include_str!("../../uppaal-templates/table.decl");
pub const UNARY_TABLE: &str = include_str!("../../uppaal-templates/unary-table.decl");
pub const CLASS: &str = "Class_";
pub const ALL: [&str; 11] =
    [TYPES, SCHEDULE, ARITHMETIC, BAG, MESSAGE_TIMES, HORIZON, CAPS, NUMBERS, REALS, TABLE, UNARY_TABLE];
/// Their names are taken only in a network with windows, so that other networks keep theirs.
pub const WITH_WINDOWS: [&str; 3] = [WINDOWS, WINDOW, BAG_WINDOWS];

/// Parses paragraph by paragraph, to keep the comment before each.
pub fn declarations(text: &str) -> Vec<Declaration> {
    let mut all = Vec::new();
    for paragraph in text.replace('\r', "").split("\n\n") {
        let comment: Vec<_> = paragraph.lines().map_while(|line| line.strip_prefix("// ")).collect();
        all.extend((!comment.is_empty()).then(|| Declaration::Comment(comment.join("\n"))));
        // A test holds that these files parse.
        all.extend(
            global_declarations(&Fragment::whole(&Source::new("uppaal-templates", paragraph))).unwrap_or_default().0,
        );
    }
    all
}

/// Leaves out the lines that end in `// if` and one of these conditions.
pub fn without(text: &str, unmet: &[&str]) -> String {
    let is_needed = |line: &&str| line.split_once("// if ").is_none_or(|(_, condition)| !unmet.contains(&condition));
    text.lines().filter(is_needed).collect::<Vec<_>>().join("\n")
}

/// The value of a constant that [`SCHEDULE`] declares as `NAME = 4`.
pub fn constant(name: &str) -> Option<i64> {
    let (_, rest) = SCHEDULE.split_once(&format!(" {name} = "))?;
    rest.split([',', ';']).next()?.parse().ok()
}

/// Every name in the code, at any depth.
pub fn words(texts: &[&'static str]) -> impl Iterator<Item = &'static str> {
    let code = texts.iter().copied().flat_map(str::lines).filter_map(|line| line.split("//").next());
    code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'))
}

pub fn global_names(texts: &[&str]) -> impl Iterator<Item = String> {
    let all = texts.iter().copied().filter(|&text| !text.contains(CLASS)).flat_map(declarations);
    all.filter_map(|declaration| declaration.name().map(String::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_networks_own_bounds_are_the_last_faults() {
        let first = constant("BAG_BOUND").unwrap();
        assert!(super::super::OWN_BOUNDS.iter().zip(first..).all(|((name, _), code)| constant(name) == Some(code)));
    }

    #[test]
    fn every_template_parses() {
        for text in ALL.into_iter().chain(WITH_WINDOWS) {
            assert!(!global_declarations(&Fragment::whole(&Source::new("template", text))).unwrap().0.is_empty());
        }
    }
}
