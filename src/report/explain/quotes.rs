//! Pieces of a model's text, made to fit a line.

use crate::model::phrase::Phrase;

const LONGEST_QUOTE: usize = 90;

pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{} ...", text[..cut].trim_end()),
        None => text.to_owned(),
    }
}

pub fn quoted(phrase: &Phrase) -> String {
    excerpt(phrase.source.slice(phrase.span))
}

/// The start of a quote. It looks no further than that can reach, since a condition may be a whole file.
pub fn excerpt(code: &str) -> String {
    let end = code.char_indices().nth(20 * LONGEST_QUOTE).map_or(code.len(), |(end, _)| end);
    shortened(&quote(&code[..end]), LONGEST_QUOTE)
}

/// Code on one line, without its comments and without parentheses around the whole of it.
pub fn quote(written: &str) -> String {
    let (mut code, mut rest) = (String::new(), written);
    let (mut is_text, mut depth, mut least_depth) = (false, 0, usize::MAX);
    while let Some(c) = rest.chars().next() {
        let past = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.len());
        let (kept, length) = match c {
            '\\' if is_text => (None, 1 + rest[1..].chars().next().map_or(0, char::len_utf8)),
            '/' if !is_text && rest.starts_with("//") => (Some(" "), past("\n")),
            '/' if !is_text && rest.starts_with("/*") => (Some(" "), past("*/")),
            '\\' => (Some(" "), 1),
            _ => (None, c.len_utf8()),
        };
        match c {
            '"' => is_text = !is_text,
            '(' if !is_text => depth += 1,
            ')' if !is_text => depth = usize::saturating_sub(depth, 1),
            _ => {}
        }
        code += kept.unwrap_or(&rest[..length]);
        rest = &rest[length..];
        least_depth = if rest.is_empty() { least_depth } else { least_depth.min(depth) };
    }
    let inside = code.strip_prefix('(').and_then(|it| it.strip_suffix(')')).filter(|_| least_depth > 0);
    inside.unwrap_or(&code).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quote_drops_comments_and_outer_parentheses_only() {
        for (written, expected) in [
            ("(a &&\n  b /* ) */ // why\n)", "a && b"),
            ("(a) && (b)", "(a) && (b)"),
            ("s == \"// \\\") é\" \\\n || t", "s == \"// \\\") é\" || t"),
        ] {
            assert_eq!(quote(written), expected);
        }
    }
}
