//! From doc comments to summaries and descriptions.

/// The comment as Markdown, without the indentation that all its lines share.
pub(super) fn markdown(comment: &[&str]) -> String {
    let joined = comment.join("\n");
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let written = joined.lines().filter(|line| !line.trim().is_empty());
    let shared = written.map(indent).min().unwrap_or(0);
    let lines = joined
        .lines()
        .map(|line| line.get(shared..).filter(|line| !line.trim().is_empty()));
    let lines: Vec<_> = lines.map(Option::unwrap_or_default).collect();
    lines.join("\n").trim().to_owned()
}

/// The first paragraph on one line, and the rest.
pub(super) fn summary_and_description(comment: &[&str]) -> (String, String) {
    let text = markdown(comment);
    let (first, rest) = text.split_once("\n\n").unwrap_or((&text, ""));
    let words: Vec<_> = first.split_whitespace().collect();
    (words.join(" "), rest.trim_start_matches('\n').to_owned())
}
