//! The HTML around a page: the front end's `index.html`, with places for the head and the body.

use serde::Deserialize;

const HEAD: &str = "<!--inertia-head-->";
const BODY: &str = "<!--inertia-body-->";

/// What a renderer makes of a page.
#[derive(Deserialize)]
pub(super) struct Rendered {
    pub(super) head: Vec<String>,
    body: String,
}

impl Rendered {
    /// Only the page's data, for the browser to render.
    pub(super) fn by_browser(page_json: &str) -> Self {
        // In JSON a `<` can only be inside a string, and without one nothing can end the element.
        let data = page_json.replace('<', "\\u003c");
        Self {
            head: Vec::new(),
            body: format!(
                r#"<script data-page="app" type="application/json">{data}</script><div id="app"></div>"#
            ),
        }
    }

    /// Leaves out the page's data, which Inertia puts first and only its script reads.
    pub(super) fn without_data(mut self) -> Self {
        if self.body.starts_with("<script data-page=")
            && let Some((_, html)) = self.body.split_once("</script>")
        {
            self.body = html.to_owned();
        }
        self
    }
}

#[derive(Clone)]
pub(super) struct Shell {
    before_head: String,
    before_body: String,
    after_body: String,
}

impl Shell {
    pub(super) fn parse(html: &str) -> Result<Self, String> {
        let pieces = html
            .split_once(HEAD)
            .and_then(|(first, rest)| Some((first, rest.split_once(BODY)?)));
        let (first, (second, third)) =
            pieces.ok_or_else(|| format!("it must hold `{HEAD}` and then `{BODY}`"))?;
        Ok(Self {
            before_head: first.to_owned(),
            before_body: second.to_owned(),
            after_body: third.to_owned(),
        })
    }

    /// Stands in where there is no front end to load, as in tests that run without Node.
    pub(super) fn unbuilt() -> Self {
        Self {
            before_head: "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n".to_owned(),
            before_body: "<p>The front end is not built. Run <code>linkroute dev</code> or <code>linkroute build</code>.</p>\n".to_owned(),
            after_body: "\n</html>\n".to_owned(),
        }
    }

    pub(super) fn without_scripts(&self) -> Self {
        Self {
            before_head: without_scripts(&self.before_head),
            before_body: without_scripts(&self.before_body),
            after_body: without_scripts(&self.after_body),
        }
    }

    pub(super) fn fill(&self, rendered: &Rendered, language: Option<&str>) -> String {
        let mut html = language
            .and_then(|language| with_language(&self.before_head, language))
            .unwrap_or_else(|| self.before_head.clone());
        html.extend([
            &*rendered.head.join("\n"),
            &self.before_body,
            &rendered.body,
            &self.after_body,
        ]);
        html
    }
}

/// Removes scripts, and the links that preload them. Structured data is no code, and stays.
fn without_scripts(mut html: &str) -> String {
    let mut kept = String::new();
    while let Some(start) = html.find('<') {
        let (text, rest) = html.split_at(start);
        let ending = match rest {
            _ if rest.starts_with("<!--") => "-->",
            _ if rest.starts_with("<script") => "</script>",
            _ => ">",
        };
        let end = rest.find(ending).map_or(rest.len(), |at| at + ending.len());
        let tag = rest[..end].split('>').next().unwrap_or_default();
        let is_code = tag.starts_with("<script") && !tag.contains("application/ld+json")
            || tag.starts_with("<link") && tag.contains("modulepreload");
        kept.extend([text, if is_code { "" } else { &rest[..end] }]);
        html = &rest[end..];
    }
    kept + html
}

fn with_language(html: &str, language: &str) -> Option<String> {
    let (before, rest) = html.split_once("<html")?;
    let (attributes, after) = rest.split_once('>')?;
    let (left, right) = attributes
        .split_once(" lang=\"")
        .and_then(|(left, rest)| Some((left, rest.split_once('"')?.1)))
        .unwrap_or((attributes, ""));
    Some(format!(
        "{before}<html lang=\"{language}\"{left}{right}>{after}"
    ))
}
