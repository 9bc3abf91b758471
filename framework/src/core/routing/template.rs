//! A segment that is more than one parameter with a suffix: `v{version}`, `{name}.{ext}` or `{id:\d+}`.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::{Expression, path};

/// Two are equal if they match the same segments, whatever their parameters are named.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    /// The decoded text before, between and after the parameters, so one more than there are of those.
    pub texts: &'static [&'static str],
    /// The name of each parameter, and its constraint as it is written.
    pub params: &'static [(&'static str, Option<&'static str>)],
    /// For the whole segment, if any parameter has a constraint.
    pub expression: Option<&'static Expression>,
}

impl Template {
    pub(in crate::core) fn matches(&self, decoded: &str) -> bool {
        match self.expression {
            Some(expression) => !decoded.is_empty() && expression.is_match(decoded),
            None => self.find(decoded, 0).is_some(),
        }
    }

    /// Where the parameter with the index `wanted` lies in a decoded segment.
    pub(in crate::core) fn find(&self, decoded: &str, wanted: usize) -> Option<Range<usize>> {
        if let Some(expression) = self.expression {
            return expression.find(decoded, wanted);
        }
        let [first, separators @ .., last] = self.texts else {
            return None;
        };
        let (start, mut found) = (first.len(), None);
        let mut rest = decoded.strip_prefix(first)?.strip_suffix(last)?;
        // Taking the rightmost match of each separator leaves the most text for the parameters before
        // it, so no backtracking is needed.
        for (index, separator) in separators.iter().enumerate().rev() {
            let (last_character, _) = rest.char_indices().next_back()?;
            let at = rest[..last_character].rfind(separator)?;
            if index + 1 == wanted {
                found = Some(start + at + separator.len()..start + rest.len());
            }
            rest = &rest[..at];
        }
        (!rest.is_empty()).then(|| found.unwrap_or(start..start + rest.len()))
    }

    pub(super) fn fixed_length(&self) -> usize {
        self.texts
            .iter()
            .map(|text| path::normalise_decoded(text).len())
            .sum()
    }

    pub(super) fn constraints(&self) -> usize {
        self.params
            .iter()
            .filter(|(_, constraint)| constraint.is_some())
            .count()
    }

    pub(super) fn problem(&self) -> Option<String> {
        self.expression?.problem()
    }

    fn key(&self) -> (&[&str], Option<&str>) {
        (self.texts, self.expression.map(Expression::source))
    }
}

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, text) in self.texts.iter().enumerate() {
            f.write_str(&path::normalise_decoded(text))?;
            match self.params.get(index) {
                // In a pattern as it is displayed, a slash always ends a segment.
                Some((name, Some(constraint))) => {
                    write!(
                        f,
                        "{{{name}:{}}}",
                        constraint.replace(r"\/", "/").replace('/', r"\x2F")
                    )?;
                }
                Some((name, None)) => write!(f, "{{{name}}}")?,
                None => {}
            }
        }
        Ok(())
    }
}

impl PartialEq for Template {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Template {}

impl PartialOrd for Template {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Template {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl Hash for Template {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Tries every length for each parameter in turn, the longest first.
    fn split_by_trying<'a>(texts: &[&str], segment: &'a str) -> Option<Vec<&'a str>> {
        let rest = segment.strip_prefix(texts[0])?;
        if texts.len() == 1 {
            return rest.is_empty().then(Vec::new);
        }
        (1..=rest.len()).rev().find_map(|length| {
            let (value, after) = rest.split_at_checked(length)?;
            Some([vec![value], split_by_trying(&texts[1..], after)?].concat())
        })
    }

    #[test]
    fn an_earlier_parameter_takes_as_much_as_it_can() {
        const PIECES: [&str; 6] = ["a", ".", "-", "..", "é", "a."];
        let mut matched = 0;
        for seed in 0..20_000 {
            let mut rng = Rng::with_seed(seed);
            let count = rng.usize(1..4);
            let texts = (0..=count).map(|index| match index {
                _ if (index == 0 || index == count) && rng.u8(0..4) > 0 => "",
                _ => PIECES[rng.usize(0..6)],
            });
            let template = Template {
                texts: texts.collect::<Vec<_>>().leak(),
                params: &[],
                expression: None,
            };
            let segment: String = (0..rng.usize(0..10))
                .map(|_| PIECES[rng.usize(0..6)])
                .collect();
            let values = (0..count).map(|index| Some(&segment[template.find(&segment, index)?]));
            let expected = split_by_trying(template.texts, &segment);
            assert_eq!(
                template.matches(&segment),
                expected.is_some(),
                "seed {seed}"
            );
            assert_eq!(values.collect::<Option<Vec<_>>>(), expected, "seed {seed}");
            matched += usize::from(count > 1 && expected.is_some());
        }
        assert!(
            matched > 1_000,
            "only {matched} segments with several parameters matched"
        );
    }
}
