//! Which browser features a page and its frames may use.

use http::{HeaderName, HeaderValue};
use sfv::{DictSerializer, KeyRef, StringRef, TokenRef};

use crate::batteries::http_headers::defaults::Defaults;
use crate::batteries::http_headers::tokens;
use crate::batteries::origins::origin;
use crate::extend::list_items;
use crate::{Description, Middleware, Next, Request, Response, Result};

/// Says which browser features, such as the camera, a page and its frames may use.
///
/// A feature that is not named keeps the browser's default, and a response's own header wins.
/// If several policies apply to a route, an inner one takes the features that it does not name from
/// the outer one.
///
/// A malformed name or origin is a start-up error. Names are not checked against a list, since
/// browsers keep adding features.
///
/// ```
/// use linkroute::middleware::PermissionsPolicy;
///
/// let policy = PermissionsPolicy::new()
///     .deny("camera")
///     .allow("fullscreen", ["*"])
///     .allow("geolocation", ["self", "https://maps.example"]);
/// # linkroute::App::empty().wrap(policy).build().unwrap();
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PermissionsPolicy {
    features: Vec<(String, Vec<String>)>,
    endpoint: Option<(String, String)>,
    report_only: bool,
    /// The settings above, as headers.
    policy: Defaults,
    endpoint_line: Option<HeaderValue>,
}

/// The headers of a response that a policy has set, as opposed to the handler.
#[derive(Clone, Default)]
struct FromPolicy(Vec<HeaderName>);

impl PermissionsPolicy {
    /// Starts with no feature, and so with no header.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows a feature only for these origins. `"self"` is the page's own, and `"*"` is all.
    pub fn allow(
        mut self,
        feature: impl Into<String>,
        origins: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        let feature = feature.into();
        let origins = origins.into_iter().map(|text| text.as_ref().to_owned());
        self.features.retain(|(known, _)| *known != feature);
        self.features.push((feature, origins.collect()));
        self.rendered()
    }

    /// Forbids a feature for the page and all its frames.
    pub fn deny(self, feature: impl Into<String>) -> Self {
        self.allow(feature, [""; 0])
    }

    /// Asks browsers to report violations to `url`. `Reporting-Endpoints` lists it under `name`.
    ///
    /// ```
    /// use linkroute::middleware::PermissionsPolicy;
    ///
    /// // Learn what a policy would break before you enforce it.
    /// let trial = PermissionsPolicy::new().deny("camera").report_to("main", "/reports").report_only(true);
    /// # linkroute::App::empty().wrap(trial).build().unwrap();
    /// ```
    pub fn report_to(mut self, name: impl Into<String>, url: impl Into<String>) -> Self {
        self.endpoint = Some((name.into(), url.into()));
        self.rendered()
    }

    /// Sets whether violations are only reported, and not prevented.
    ///
    /// The policy is then sent as `Permissions-Policy-Report-Only`.
    pub fn report_only(mut self, report_only: bool) -> Self {
        self.report_only = report_only;
        self.rendered()
    }

    /// Adds the features that an inner policy has not named.
    fn apply(&self, response: &mut Response) {
        let Some(name) = self.policy.headers.keys().next() else {
            return;
        };
        let has_header = response.headers().contains_key(name);
        let FromPolicy(names) = response.extensions_mut().get_or_insert_default();
        if !has_header {
            names.push(name.clone());
            self.policy.fill(response);
        } else if names.contains(name) {
            let is_new = |item: &&str| {
                list_items(response.headers(), name).all(|inner| feature(inner) != feature(item))
            };
            let new: Vec<_> = list_items(&self.policy.headers, name)
                .filter(is_new)
                .collect();
            tokens::extend(response.headers_mut(), name.clone(), new.into_iter());
        }
    }

    fn rendered(mut self) -> Self {
        self.policy = Defaults::default();
        if let Err(problem) = self.render() {
            self.policy.problems.push(problem);
        }
        self
    }

    fn render(&mut self) -> Result<(), String> {
        let mut report_to = None;
        if let Some((name, url)) = &self.endpoint {
            let mut endpoints = DictSerializer::new();
            let _ = endpoints.bare_item(key(name)?, string(url)?);
            self.endpoint_line = endpoints.finish().and_then(|line| line.try_into().ok());
            report_to = Some((key("report-to")?, token(name)?));
        }
        let mut policy = DictSerializer::new();
        for (feature, origins) in &self.features {
            let parameters = if origins.iter().any(|origin| origin == "*") {
                if origins.len() > 1 {
                    return Err(format!(
                        "\"*\" must stand alone in the list for {feature:?}"
                    ));
                }
                policy.bare_item(key(feature)?, token("*")?)
            } else {
                let mut list = policy.inner_list(key(feature)?);
                for text in origins {
                    let _ = match text.as_str() {
                        "self" => list.bare_item(token(text)?),
                        _ => list.bare_item(string(&origin::parse(text)?)?),
                    };
                }
                list.finish()
            };
            if let Some((parameter, name)) = report_to {
                let _ = parameters.parameter(parameter, name);
            }
        }
        let name = HeaderName::from_static(if self.report_only {
            "permissions-policy-report-only"
        } else {
            "permissions-policy"
        });
        if let Some(line) = policy.finish() {
            self.policy.append(name, &line);
        }
        Ok(())
    }
}

/// `camera` for `camera=()`.
fn feature(item: &str) -> Option<&str> {
    item.split('=').next()
}

fn key(name: &str) -> Result<&KeyRef, String> {
    KeyRef::from_str(name)
        .map_err(|_| format!("{name:?} is not a name of lower-case letters, digits and hyphens"))
}

fn token(name: &str) -> Result<&TokenRef, String> {
    TokenRef::from_str(name).map_err(|cause| format!("{name:?} is not a token: {cause}"))
}

fn string(url: &str) -> Result<&StringRef, String> {
    StringRef::from_str(url).map_err(|_| format!("{url:?} must be printable ASCII"))
}

impl Middleware for PermissionsPolicy {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let mut response = next.run(request).await;
        self.apply(&mut response);
        // The response's own endpoints stay, because other policies report to them.
        if let Some(line) = &self.endpoint_line {
            response
                .headers_mut()
                .append("reporting-endpoints", line.clone());
        }
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        self.policy.describe(description);
    }
}
