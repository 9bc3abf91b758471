//! From file names to URLs.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

/// Schemes that cannot run a script.
const HARMLESS: [&str; 6] = ["http", "https", "mailto", "tel", "sms", "ftp"];

/// The path that serves a Markdown file: `a/b` for both `a/b.md` and `a/b/index.md`.
pub(super) fn route(name: &str) -> Option<&str> {
    let (stem, _) = name
        .rsplit_once('.')
        .filter(|(_, extension)| extension.eq_ignore_ascii_case("md"))?;
    Some(if stem == "index" {
        ""
    } else {
        stem.strip_suffix("/index").unwrap_or(stem)
    })
}

pub(super) fn url(root: &str, route: &str) -> String {
    join(root, &utf8_percent_encode(route, PATH).to_string())
}

fn join(root: &str, path: &str) -> String {
    match (root, path) {
        (root, "") if !root.is_empty() => root.to_owned(),
        _ => format!("{root}/{}", path.trim_start_matches('/')),
    }
}

/// A link in the file `from`. Relative links start at the file, as they do in an editor, which is
/// not where a browser would start from a page such as `/guide`.
pub(super) fn resolve(link: &str, from: &str, root: &str, any_scheme: bool) -> String {
    let (path, rest) = link.split_at(link.find(['?', '#']).unwrap_or(link.len()));
    if let Some((scheme, _)) = path
        .split_once(':')
        .filter(|(scheme, _)| !scheme.contains('/'))
    {
        let allowed = any_scheme
            || HARMLESS
                .iter()
                .any(|known| scheme.eq_ignore_ascii_case(known));
        return if allowed { link } else { "#" }.to_owned();
    }
    if path.is_empty() || path.starts_with('/') {
        return link.to_owned();
    }
    let file = url(root, from);
    let mut segments: Vec<&str> = file.split('/').skip(1).collect();
    segments.pop();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    let target = segments.join("/");
    join("", route(&target).unwrap_or(&target)) + rest
}
