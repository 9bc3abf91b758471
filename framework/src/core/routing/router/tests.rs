//! The router against a matcher that tries every pattern in turn.

use std::cmp::Reverse;

use fastrand::Rng;

use super::*;

const WORDS: [&str; 9] = ["a", "ab", "b", "é", "a.gz", "a.tar.gz", ".gz", "", ".."];
const METHODS: [Option<Method>; 4] = [
    None,
    Some(Method::GET),
    Some(Method::HEAD),
    Some(Method::PUT),
];

fn random_shape(rng: &mut Rng) -> Shape {
    let mut shape: Shape = (0..rng.usize(0..4))
        .map(|_| match rng.u8(0..5) {
            0 => Step::Param {
                suffix: String::new(),
            },
            1 => Step::Param {
                suffix: [".gz", ".tar.gz"][rng.usize(0..2)].into(),
            },
            _ => Step::Fixed(WORDS[rng.usize(0..5)].into()),
        })
        .collect();
    match rng.u8(0..8) {
        0 | 1 => shape.push(Step::Wildcard),
        2 if !shape.is_empty() => shape.push(Step::Fixed(String::new())),
        _ => {}
    }
    shape
}

fn matches(shape: &[Step], path: &str) -> bool {
    fn rest_matches(shape: &[Step], segments: &[&str]) -> bool {
        match (shape, segments) {
            ([], []) => true,
            ([Step::Wildcard], rest) => !rest.join("/").is_empty(),
            ([Step::Fixed(text), shape @ ..], [first, rest @ ..]) => {
                text == first && rest_matches(shape, rest)
            }
            ([Step::Param { suffix }, shape @ ..], [first, rest @ ..]) => {
                first
                    .strip_suffix(suffix)
                    .is_some_and(|value| !value.is_empty())
                    && rest_matches(shape, rest)
            }
            _ => false,
        }
    }
    let segments: Vec<&str> = path.split('/').skip(1).collect();
    if shape.is_empty() {
        path == "/"
    } else {
        rest_matches(shape, &segments)
    }
}

fn reference(
    declared_routes: &[(Option<Method>, Shape)],
    method: &Method,
    path: &str,
) -> Option<usize> {
    let candidates = declared_routes
        .iter()
        .enumerate()
        .filter_map(|(index, (declared, shape))| {
            let closeness = match declared {
                Some(declared) if declared == method => 0,
                Some(Method::GET) if method == Method::HEAD => 1,
                None => 2,
                Some(_) => return None,
            };
            let kinds = shape.iter().map(|step| match step {
                Step::Fixed(_) => (0, Reverse(0)),
                Step::Param { suffix } => (1, Reverse(suffix.len())),
                Step::Wildcard => (2, Reverse(0)),
            });
            matches(shape, path).then(|| (kinds.collect::<Vec<_>>(), closeness, index))
        });
    candidates.min().map(|(_, _, index)| index)
}

#[test]
fn agrees_with_a_naive_matcher_in_any_order_of_declaration() {
    let mut hits = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut declared_routes = Vec::new();
        for _ in 0..rng.usize(1..30) {
            let route = (METHODS[rng.usize(0..4)].clone(), random_shape(&mut rng));
            if !declared_routes.contains(&route) {
                declared_routes.push(route);
            }
        }
        for _ in 0..3 {
            let mut order: Vec<usize> = (0..declared_routes.len()).collect();
            rng.shuffle(&mut order);
            let mut router = Router::default();
            for index in order {
                router
                    .insert(
                        declared_routes[index].0.as_ref(),
                        &declared_routes[index].1,
                        index,
                    )
                    .unwrap();
            }
            for _ in 0..60 {
                let path: String = (0..rng.usize(1..5))
                    .flat_map(|_| ["/", WORDS[rng.usize(0..9)]])
                    .collect();
                let method = METHODS[rng.usize(0..4)].clone().unwrap_or(Method::POST);
                let expected = reference(&declared_routes, &method, &path);
                assert_eq!(
                    router.find(&method, &path),
                    expected,
                    "seed {seed}: {method} {path} in {declared_routes:?}"
                );
                hits += usize::from(expected.is_some());
            }
        }
    }
    assert!(hits > 10_000, "only {hits} of the paths matched anything");
}

#[test]
fn takes_the_most_parameters_that_matchit_does_and_refuses_more() {
    let shape = |count| {
        vec![
            Step::Param {
                suffix: String::new()
            };
            count
        ]
    };
    let mut router = Router::default();
    router.insert(None, &shape(MAX_PARAMS), 7).unwrap();
    assert_eq!(router.find(&Method::GET, &"/x".repeat(MAX_PARAMS)), Some(7));
    assert!(router.insert(None, &shape(MAX_PARAMS + 1), 8).is_err());
}
