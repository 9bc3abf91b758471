//! The default bodies of an error, and the choice between them.

use std::fmt::Write;

use bytes::Bytes;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::members::STANDARD;
use super::{Error, FieldError};
use crate::core::header::{HTML, JSON, PROBLEM_JSON, TEXT, weighted_items_of_line};
use crate::core::pool;

/// A name and value that every error of one request carries.
pub(in crate::core) type Tag = (&'static str, String);

const STYLE: &str = include_str!("page.html");

impl Error {
    /// The content type and body that suit `accept`.
    pub(in crate::core) fn render(&self, accept: &[u8], tags: &[Tag]) -> (&'static str, Bytes) {
        let [problem, json, html, text] =
            preferences(accept, [PROBLEM_JSON, JSON, "text/html", "text/plain"]);
        if problem.max(json) >= html.max(text) {
            (PROBLEM_JSON, self.to_problem_json(tags))
        } else if html >= text {
            (HTML, self.to_html(tags).into())
        } else {
            (TEXT, self.to_text(tags).into())
        }
    }

    /// RFC 9457.
    pub(in crate::core) fn to_problem_json(&self, tags: &[Tag]) -> Bytes {
        pool::write(|buffer| serde_json::to_writer(buffer, &Problem(self, tags)))
            .unwrap_or_default()
    }

    fn to_text(&self, tags: &[Tag]) -> String {
        let mut lines = vec![format!("{} {}", self.status().as_u16(), self.title())];
        lines.extend(self.detail().map(str::to_owned));
        lines.extend(self.fields_not_in_detail());
        lines.extend(tags.iter().map(|(name, value)| format!("{name}: {value}")));
        lines.join("\n") + "\n"
    }

    fn to_html(&self, tags: &[Tag]) -> String {
        let (status, title) = (self.status(), self.title());
        let status = status.as_str();
        let mut page = String::with_capacity(STYLE.len() + 512);
        let _ = write!(
            page,
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{status} {title}</title>\n{STYLE}<main>\n<h1><span>{status}</span> {title}</h1>\n",
        );
        let mut element = |name: &str, text: &str| {
            page.extend(["<", name, ">"]);
            push_escaped(&mut page, text);
            page.extend(["</", name, ">\n"]);
        };
        self.detail().inspect(|detail| element("p", detail));
        self.fields_not_in_detail()
            .for_each(|field| element("p", &field));
        for (name, value) in tags {
            element("small", &[name, ": ", value].concat());
        }
        page + "</main>\n</html>\n"
    }

    fn detail(&self) -> Option<&str> {
        Some(self.message()).filter(|&message| message != self.title())
    }

    fn fields_not_in_detail(&self) -> impl Iterator<Item = String> {
        let said = |error: &FieldError| {
            self.message().contains(&error.field) && self.message().contains(&error.message)
        };
        let rest = self.fields().iter().filter(move |error| !said(error));
        rest.map(|error| format!("{}: {}", error.field, error.message))
    }
}

struct Problem<'a>(&'a Error, &'a [Tag]);

impl Serialize for Problem<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(error, tags) = self;
        let mut members = serializer.serialize_map(None)?;
        members.serialize_entry("type", error.problem_type())?;
        members.serialize_entry("title", error.title())?;
        members.serialize_entry("status", &error.status().as_u16())?;
        if let Some(detail) = error.detail() {
            members.serialize_entry("detail", detail)?;
        }
        if !error.fields().is_empty() {
            let as_json =
                |own: &FieldError| serde_json::json!({ "field": own.field, "detail": own.message });
            members.serialize_entry(
                "errors",
                &error.fields().iter().map(as_json).collect::<Vec<_>>(),
            )?;
        }
        // A name that came twice would be read differently by different clients.
        let is_tag = |name| tags.iter().any(|(tag, _)| *tag == name);
        for (name, value) in error.members().filter(|&(name, _)| !is_tag(name)) {
            members.serialize_entry(name, value)?;
        }
        for (name, value) in tags.iter().filter(|(name, _)| !STANDARD.contains(name)) {
            members.serialize_entry(name, value)?;
        }
        members.end()
    }
}

/// For each media type, the weight in thousandths and the precision of the closest range in `accept`.
fn preferences<const N: usize>(accept: &[u8], media_types: [&str; N]) -> [(u16, u8); N] {
    let mut closest = [(0, 0); N];
    for (range, weight) in weighted_items_of_line(accept) {
        let family = range.strip_suffix('*');
        for (media, closest) in media_types.iter().zip(&mut closest) {
            let precision = match family {
                Some("*/") => 1,
                Some(family)
                    if media
                        .get(..family.len())
                        .is_some_and(|start| start.eq_ignore_ascii_case(family)) =>
                {
                    2
                }
                None if range.eq_ignore_ascii_case(media) => 3,
                _ => continue,
            };
            *closest = (precision, weight).max(*closest);
        }
    }
    closest.map(|(precision, weight)| {
        if weight > 0 {
            (weight, precision)
        } else {
            (0, 0)
        }
    })
}

fn push_escaped(page: &mut String, mut text: &str) {
    while let Some(at) = memchr::memchr3(b'&', b'<', b'>', text.as_bytes()) {
        let escape = match text.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            _ => "&gt;",
        };
        page.extend([&text[..at], escape]);
        text = &text[at + 1..];
    }
    page.push_str(text);
}
