//! Query files (`.q`), in and out.

use super::ast::Query;
use super::print::comment_lines;

pub fn write(queries: &[Query]) -> String {
    let entry = |query: &Query| {
        format!("/*\n{}\n*/\n{}\n", comment_lines(&query.comment).collect::<Vec<_>>().join("\n"), query.formula)
    };
    queries.iter().map(entry).collect::<Vec<_>>().join("\n")
}
