use std::fmt::Write;

use fastrand::Rng;

use super::*;

fn write(segments: &[Segment]) -> String {
    let escape = |text: &str| {
        text.bytes().fold(String::new(), |mut out, byte| {
            write!(out, "%{byte:02X}").unwrap();
            out
        })
    };
    let written = segments.iter().map(|segment| {
        let mark = if segment.is_optional() { "?" } else { "" };
        match segment {
            Segment::Fixed(text) => escape(text),
            Segment::Param { suffix, .. } => format!("{}{}{mark}", segment.label(), escape(suffix)),
            Segment::Wildcard { .. } => format!("{}{mark}", segment.label()),
        }
    });
    format!("/{}", written.collect::<Vec<_>>().join("/"))
}

#[test]
fn any_valid_pattern_is_read_as_it_was_written() {
    for seed in 0..2_000 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.usize(0..6);
        let first_optional = rng.usize(0..8);
        let segments: Vec<_> = (0..count)
            .map(|index| {
                let (name, optional) = (format!("p{index}"), index >= first_optional);
                let text = ["a", "é", "a b", "%", "a/b", ".mp4", "?", ":", "*"][rng.usize(0..9)]
                    .to_owned();
                match rng.u8(0..4) {
                    0 | 1 if !optional => Segment::Fixed(text),
                    2 if index + 1 == count => Segment::Wildcard { name, optional },
                    _ => Segment::Param {
                        name,
                        suffix: if rng.bool() { text } else { String::new() },
                        optional,
                    },
                }
            })
            .collect();
        assert_eq!(parse(&write(&segments)), Ok(segments), "seed {seed}");
    }
}

#[test]
fn any_text_is_refused_or_keeps_the_rules() {
    const PIECES: [&str; 18] = [
        "/", "/", "/", "/:", "/*", ":", "*", "?", "a", "b", "1", ".", "%", "%2F", "é", "{", "}",
        "=",
    ];
    let mut accepted = 0;
    for seed in 0..20_000 {
        let mut rng = Rng::with_seed(seed);
        let text: String = std::iter::once("/")
            .chain((0..rng.usize(0..8)).map(|_| PIECES[rng.usize(0..18)]))
            .collect();
        let Ok(segments) = parse(&text) else { continue };
        accepted += 1;
        let mut names: Vec<_> = segments.iter().filter_map(Segment::name).collect();
        names.sort_unstable();
        assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "{text}");
        assert!(segments.is_sorted_by_key(Segment::is_optional), "{text}");
        let mut before_last = segments.iter().rev().skip(1);
        assert!(
            before_last.all(|segment| !matches!(segment, Segment::Wildcard { .. })
                && *segment != Segment::Fixed(String::new())),
            "{text}"
        );
        assert_eq!(parse(&write(&segments)), Ok(segments), "{text}");
    }
    assert!(accepted > 2_000, "only {accepted} patterns were valid");
}

#[test]
fn a_colon_inside_a_segment_is_text() {
    assert_eq!(
        parse("/things:batch"),
        Ok(vec![Segment::Fixed("things:batch".into())])
    );
}
