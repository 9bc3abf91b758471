//! The default bodies of an error, and the choice between them.

use std::fmt::Write;

use serde_json::json;

use super::Error;
use crate::core::header::{HTML, JSON, PROBLEM_JSON, TEXT, weighted_items_of_line};

/// A name and value that every error of one request carries.
pub(in crate::core) type Tag = (&'static str, String);

impl Error {
    /// The content type and body that suit `accept`.
    pub(in crate::core) fn render(&self, accept: &[u8], tags: &[Tag]) -> (&'static str, String) {
        let json = preference(accept, PROBLEM_JSON).max(preference(accept, JSON));
        let (html, text) = (
            preference(accept, "text/html"),
            preference(accept, "text/plain"),
        );
        if json >= html.max(text) {
            (PROBLEM_JSON, self.to_problem_json(tags))
        } else if html >= text {
            (HTML, self.to_html(tags))
        } else {
            (TEXT, self.to_text(tags))
        }
    }

    /// RFC 9457.
    pub(in crate::core) fn to_problem_json(&self, tags: &[Tag]) -> String {
        let mut members = vec![
            ("type", json!("about:blank")),
            ("title", json!(self.title())),
            ("status", json!(self.status().as_u16())),
        ];
        members.extend(self.detail().map(|detail| ("detail", json!(detail))));
        if !self.fields().is_empty() {
            let fields = self.fields().iter();
            let errors =
                fields.map(|error| json!({ "field": error.field, "detail": error.message }));
            members.push(("errors", errors.collect()));
        }
        members.extend(tags.iter().map(|(name, value)| (*name, json!(value))));
        // Joined here because serde_json's map would sort the members by name.
        let members = members
            .iter()
            .map(|(name, value)| format!("{}:{value}", json!(name)));
        format!("{{{}}}", members.collect::<Vec<_>>().join(","))
    }

    fn to_text(&self, tags: &[Tag]) -> String {
        let mut lines = vec![format!("{} {}", self.status().as_u16(), self.title())];
        lines.extend(self.detail().map(str::to_owned));
        lines.extend(self.fields_not_in_detail());
        lines.extend(tags.iter().map(|(name, value)| format!("{name}: {value}")));
        lines.join("\n") + "\n"
    }

    fn to_html(&self, tags: &[Tag]) -> String {
        let (status, title) = (self.status().as_u16(), self.title());
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{status} {title}</title>\n{}<main>\n<h1><span>{status}</span> {title}</h1>\n",
            include_str!("page.html"),
        );
        let mut element = |name: &str, text: &str| {
            let _ = writeln!(page, "<{name}>{}</{name}>", escape_html(text));
        };
        self.detail().inspect(|detail| element("p", detail));
        self.fields_not_in_detail()
            .for_each(|field| element("p", &field));
        for (name, value) in tags {
            element("small", &format!("{name}: {value}"));
        }
        page + "</main>\n</html>\n"
    }

    fn detail(&self) -> Option<&str> {
        Some(self.message()).filter(|&message| message != self.title())
    }

    fn fields_not_in_detail(&self) -> impl Iterator<Item = String> {
        let said = |error: &super::FieldError| {
            self.message().contains(&error.field) && self.message().contains(&error.message)
        };
        let rest = self.fields().iter().filter(move |error| !said(error));
        rest.map(|error| format!("{}: {}", error.field, error.message))
    }
}

/// The weight, in thousandths, and the precision of the closest range in `accept` for `media`.
fn preference(accept: &[u8], media: &str) -> (u16, u8) {
    let starts_with = |family: &str| {
        let start = media.get(..family.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(family))
    };
    let ranges = weighted_items_of_line(accept).filter_map(|(range, weight)| {
        let precision = match range.strip_suffix('*') {
            Some("*/") => 1,
            Some(family) if starts_with(family) => 2,
            None if range.eq_ignore_ascii_case(media) => 3,
            _ => return None,
        };
        Some((precision, weight))
    });
    match ranges.max() {
        Some((precision, weight)) if weight > 0 => (weight, precision),
        _ => (0, 0),
    }
}

fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
