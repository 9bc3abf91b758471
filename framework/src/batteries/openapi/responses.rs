//! What an operation answers, with its failures as the catchers leave them.

use std::any::type_name;
use std::collections::{BTreeMap, BTreeSet};

use http::StatusCode;
use serde_json::{Value, json};

use super::body::URLENCODED;
use super::paths::{Operation, name_of};
use super::schemas::{Problem, Schemas, Side, any_of, essence};
use super::streams::{self, EVENT_STREAM};
use super::{examples, form_response};
use crate::__private::SetsHeaders;
use crate::RouteInfo;
use crate::extend::Fact;

const PROBLEM_JSON: &str = "application/problem+json";

/// A media type and the name of a type, or `None` for no body.
type Content = Option<(&'static str, &'static str)>;

/// The body of a response whose type declares nothing, such as a plain `Response`.
const UNDECLARED: Content = Some(("*/*", ""));

#[derive(Default)]
struct Responses {
    /// A status of `None` is one that is not known until it is sent.
    by_status: BTreeMap<Option<StatusCode>, BTreeSet<Content>>,
    /// Responses that choose their own status, and so may come with any.
    any_status: BTreeSet<Content>,
    /// Errors that do so, and may come with any but that of a success.
    any_error: BTreeSet<Content>,
    /// The types of the problems of each status. `None` stands for any that is not declared.
    problem_types: BTreeMap<Option<StatusCode>, BTreeSet<Option<&'static str>>>,
}

pub(super) fn of(schemas: &mut Schemas, operation: &Operation<'_>) -> Value {
    let (route, facts) = (operation.route, operation.route.facts());
    let catchers = route.catchers().map(|(status, catcher)| Catcher {
        status,
        facts: catcher.description().facts(),
        sets_headers: catcher
            .description()
            .attached::<SetsHeaders>()
            .next()
            .is_some(),
    });
    let catchers: Vec<_> = catchers.collect();
    let mut answers = Responses::default();
    // Even a `String` fails on an escape that is not UTF-8.
    if operation
        .params
        .iter()
        .any(|(part, _)| name_of(part).is_some())
    {
        answers.fail(Some(StatusCode::BAD_REQUEST), None, &catchers);
    }
    if !has_response(route.endpoint().description().facts()) {
        answers.any_status.insert(UNDECLARED);
    }
    for fact in facts {
        match *fact {
            Fact::Response {
                status: None,
                content,
                is_error,
                ..
            } => {
                let contents = if is_error {
                    &mut answers.any_error
                } else {
                    &mut answers.any_status
                };
                contents.insert(content);
            }
            Fact::Response {
                status, content, ..
            } => answers.add(status, content),
            Fact::Failure {
                status,
                problem_type,
                ..
            } => answers.fail(status, problem_type, &catchers),
            _ => {}
        }
    }
    // An error of any status may have one that is listed for another body.
    if facts
        .iter()
        .any(|fact| matches!(fact, Fact::Failure { status: None, .. }))
    {
        let listed: Vec<_> = answers.by_status.keys().copied().flatten().collect();
        for status in listed.into_iter().filter(|&status| is_error(status)) {
            answers.fail(Some(status), None, &catchers);
        }
    }

    let mut responses = json!({});
    if !answers.any_error.is_empty() {
        answers.by_status.entry(None).or_default();
    }
    if !answers.any_status.is_empty() {
        answers.by_status.entry(None).or_default();
        responses["2XX"] = response(schemas, route, "Success", &answers.any_status);
    }
    for (status, contents) in &answers.by_status {
        let (key, name) = status
            .as_ref()
            .map_or(("default", "Any other status"), |status| {
                (
                    status.as_str(),
                    status.canonical_reason().unwrap_or("Other"),
                )
            });
        let mut contents = contents | &answers.any_status;
        if status.is_none_or(is_error) {
            contents.extend(&answers.any_error);
        }
        if status.is_some() {
            // Beside a known body, "or anything" would only hide it from a typed client.
            contents.retain(|content| {
                answers.by_status[status].contains(content) || *content != UNDECLARED
            });
        }
        responses[key] = response(schemas, route, name, &contents);
        if let Some(types) = answers.problem_types.get(status) {
            list_problem_types(&mut responses[key], types);
        }
    }
    for fact in facts {
        if let Fact::ResponseHeader { status, name, .. } = fact
            && let Some(response) = responses.get_mut(status.as_str())
        {
            response["headers"][name] = json!({ "schema": { "type": "string" } });
        }
    }
    responses
}

impl Responses {
    fn add(&mut self, status: Option<StatusCode>, content: Content) {
        self.by_status.entry(status).or_default().insert(content);
    }

    /// Follows an error through `catchers`, as a request would.
    fn fail(
        &mut self,
        status: Option<StatusCode>,
        problem_type: Option<&'static str>,
        catchers: &[Catcher<'_>],
    ) {
        let Some((catcher, outer)) = catchers.split_first() else {
            self.problem_types
                .entry(status)
                .or_default()
                .insert(problem_type);
            return self.add(status, Some((PROBLEM_JSON, type_name::<Problem>())));
        };
        if catcher.status.is_some() && catcher.status != status {
            if status.is_none() {
                self.fail(catcher.status, None, catchers);
            }
            return self.fail(status, problem_type, outer);
        }
        let mut passed_on = BTreeSet::new();
        for fact in catcher.facts {
            match *fact {
                Fact::Response {
                    status: own,
                    content,
                    ..
                } => {
                    let status = own.filter(|&own| own != StatusCode::OK).or(status);
                    self.add(status, content);
                    // A header is how a catcher labels its JSON as a problem, and no type shows its value.
                    if let Some(("application/json", shape)) =
                        content.filter(|_| catcher.sets_headers)
                    {
                        self.add(status, Some((PROBLEM_JSON, shape)));
                    }
                }
                // An `Error` may be the one that was caught, or another.
                Fact::Failure { status: None, .. } => {
                    passed_on.extend([(status, problem_type), (status, None)]);
                }
                Fact::Failure {
                    status,
                    problem_type,
                    ..
                } => {
                    passed_on.insert((status, problem_type));
                }
                _ => {}
            }
        }
        if !has_response(catcher.facts) {
            self.add(status, UNDECLARED);
        }
        for (status, problem_type) in passed_on {
            self.fail(status, problem_type, outer);
        }
    }
}

struct Catcher<'a> {
    status: Option<StatusCode>,
    facts: &'a [Fact],
    sets_headers: bool,
}

/// The types stand beside the reference to `Problem`, so that generated clients keep one class for errors.
fn list_problem_types(response: &mut Value, types: &BTreeSet<Option<&str>>) {
    let declared: Vec<_> = types.iter().flatten().copied().collect();
    if declared.is_empty() {
        return;
    }
    let name = response["description"].as_str().unwrap_or_default();
    response["description"] = format!("{name}: `{}`", declared.join("`, `")).into();
    let schema = &mut response["content"][PROBLEM_JSON]["schema"];
    let is_complete = !types.contains(&None) && schema.get("anyOf").is_none();
    let keyword = if is_complete { "enum" } else { "examples" };
    schema["properties"]["type"][keyword] = declared.into();
}

fn is_error(status: StatusCode) -> bool {
    status.is_client_error() || status.is_server_error()
}

/// Whether a function declares what it answers when it succeeds.
fn has_response(facts: &[Fact]) -> bool {
    facts.iter().any(|fact| {
        matches!(
            fact,
            Fact::Response {
                is_error: false,
                ..
            }
        )
    })
}

fn response(
    schemas: &mut Schemas,
    route: &RouteInfo,
    description: &str,
    contents: &BTreeSet<Content>,
) -> Value {
    let mut by_media = BTreeMap::<_, Vec<_>>::new();
    for &(media, shape) in contents.iter().flatten() {
        let choices = by_media.entry(essence(media)).or_default();
        let is_stream = streams::is_declared(route.facts(), (media, shape));
        if Some((media, shape)) != UNDECLARED && (is_stream || essence(media) != EVENT_STREAM) {
            let schema = schemas.named(shape, Side::Response);
            choices.push(match essence(media) {
                URLENCODED => form_response::schema(schemas, schema),
                EVENT_STREAM => schema,
                _ if is_stream => json!({ "type": "array", "items": schema }),
                _ => schema,
            });
            choices.dedup();
        }
    }
    let mut response = json!({ "description": description });
    for (media, choices) in by_media {
        response["content"][media] = match media {
            EVENT_STREAM => streams::of_events(schemas, choices),
            _ => json!({ "schema": any_of(choices) }),
        };
    }
    for &(media, shape) in contents.iter().flatten() {
        if let Some(example) = examples::of(route.endpoint(), Side::Response, shape) {
            let is_stream = streams::is_declared(route.facts(), (media, shape));
            response["content"][essence(media)]["example"] = match essence(media) {
                EVENT_STREAM if is_stream => format!("data: {example}\n\n").into(),
                _ if is_stream => json!([example]),
                _ => example.clone(),
            };
        }
    }
    response
}
