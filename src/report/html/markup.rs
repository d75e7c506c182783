//! Markup as a type of its own, so that text cannot get into the page without being escaped.

use std::fmt;

#[derive(Clone, Default)]
pub struct Html(String);

/// `format!` that escapes each argument unless it is [`Html`]. Never name a variable inside the template: that
/// would go round the escaping, and `concat!` makes it an error.
macro_rules! html {
    ($template:expr, $($name:ident = $value:expr),+ $(,)?) => {
        $crate::report::html::markup::Html::trusted(
            format!(concat!($template), $($name = $crate::report::html::markup::Render::render(&$value)),+)
        )
    };
    ($template:expr $(, $value:expr)* $(,)?) => {
        $crate::report::html::markup::Html::trusted(
            format!(concat!($template) $(, $crate::report::html::markup::Render::render(&$value))*)
        )
    };
}
pub(super) use html;

impl Html {
    pub fn trusted(markup: impl Into<String>) -> Self {
        Self(markup.into())
    }

    /// For a `<script type="application/json">`, which only a `<` can end.
    pub fn json(value: &serde_json::Value) -> Self {
        Self(value.to_string().replace('<', "\\u003c").replace(is_unprintable, " "))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

impl fmt::Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

/// Control characters, and those that would reorder the text after them.
fn is_unprintable(c: char) -> bool {
    c.is_control() && !matches!(c, '\n' | '\t') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub trait Render {
    fn render(&self) -> Html;
}

impl Render for Html {
    fn render(&self) -> Html {
        self.clone()
    }
}

impl Render for str {
    fn render(&self) -> Html {
        Html(quick_xml::escape::escape(self).replace(is_unprintable, " "))
    }
}

impl Render for String {
    fn render(&self) -> Html {
        self.as_str().render()
    }
}

impl Render for usize {
    fn render(&self) -> Html {
        Html(self.to_string())
    }
}

impl Render for i64 {
    fn render(&self) -> Html {
        Html(self.to_string())
    }
}

impl<T: Render> Render for Option<T> {
    fn render(&self) -> Html {
        self.as_ref().map(T::render).unwrap_or_default()
    }
}

impl<T: Render + ?Sized> Render for &T {
    fn render(&self) -> Html {
        T::render(self)
    }
}
