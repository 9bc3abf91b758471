//! The data and settings of the servers that run a whole service.

use std::path::PathBuf;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// The one origin that CORS allows.
pub const ORIGIN: &str = "https://shop.example";

/// The key and audience of the jwt workload's token.
pub const JWT_SECRET: &str = "a secret that only the race ever uses";
pub const JWT_AUDIENCE: &str = "shop";

/// The user in that token, and in the session.
pub const USER: &str = "ada";

/// The bytes of multipart framing around the uploaded file.
pub const UPLOAD_FRAMING: usize = 182;
/// The body limit of the upload route.
pub const UPLOAD_LIMIT: usize = 32 << 20;

/// linkroute's defaults, which the peers are told to send.
pub const SECURITY_HEADERS: [(&str, &str); 9] = [
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'self'; form-action 'self'; img-src 'self' data:; \
         object-src 'none'; style-src 'self' 'unsafe-inline'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-permitted-cross-domain-policies", "none"),
    ("x-dns-prefetch-control", "off"),
    ("x-download-options", "noopen"),
    ("x-frame-options", "SAMEORIGIN"),
    ("referrer-policy", "strict-origin-when-cross-origin"),
    (
        "strict-transport-security",
        "max-age=31536000; includeSubDomains",
    ),
    ("x-xss-protection", "0"),
];

/// Which app a server runs. Middleware wraps a whole app, so each kind has an app of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Setup {
    /// The routes that need no middleware, over HTTP/1.1.
    Routes,
    /// The same over HTTP/2, without TLS.
    Http2,
    /// The same over HTTP/1.1 and TLS.
    Tls,
    /// `/items`, behind a request id, CORS, security headers and compression.
    Stack,
    /// The same, with linkroute's compression set for speed.
    TunedStack,
    /// `/login` and `/me`, behind sessions that are kept in memory.
    Sessions,
    /// `/plaintext`, behind an access log on standard output.
    Log,
}

impl Setup {
    const ALL: [Self; 7] = [
        Self::Routes,
        Self::Http2,
        Self::Tls,
        Self::Stack,
        Self::TunedStack,
        Self::Sessions,
        Self::Log,
    ];

    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Routes => "routes",
            Self::Http2 => "http2",
            Self::Tls => "tls",
            Self::Stack => "stack",
            Self::TunedStack => "tuned-stack",
            Self::Sessions => "sessions",
            Self::Log => "log",
        }
    }

    /// The setup that the program's first argument names.
    ///
    /// # Panics
    ///
    /// If it names none.
    #[must_use]
    pub fn chosen() -> Self {
        let name = std::env::args().nth(1).unwrap_or_default();
        let found = Self::ALL.into_iter().find(|setup| setup.name() == name);
        found.unwrap_or_else(|| panic!("name one of {:?}", Self::ALL.map(Self::name)))
    }
}

/// What the race writes into the folder that is a server's second argument.
pub const PUBLIC: &str = "public";
pub const CERTIFICATE: &str = "certificate.pem";
pub const KEY: &str = "key.pem";

/// The files below [`PUBLIC`], which are served below `/static`.
pub const SMALL_FILE: &str = "docs/guide/small.txt";
pub const LARGE_FILE: &str = "docs/guide/large.txt";

/// The path of [`PUBLIC`], [`CERTIFICATE`] or [`KEY`].
///
/// # Panics
///
/// If the program has no second argument.
#[must_use]
pub fn fixture(name: &str) -> PathBuf {
    let folder = std::env::args_os().nth(2);
    PathBuf::from(folder.expect("name the folder of fixtures")).join(name)
}

/// About 150 bytes as JSON.
#[derive(Deserialize, Serialize)]
pub struct Item {
    pub id: u64,
    pub name: String,
    pub description: String,
    pub price_cents: u32,
    pub in_stock: bool,
    pub tags: Vec<String>,
}

/// 500 items, the same in every process.
#[must_use]
pub fn items() -> &'static [Item] {
    static ITEMS: LazyLock<Vec<Item>> = LazyLock::new(|| {
        let mut random = Random::default();
        let item = |id| Item {
            id,
            name: random.words(2),
            description: random.words(6),
            price_cents: random.below(100_000),
            in_stock: random.below(4) > 0,
            tags: vec![random.words(1), random.words(1)],
        };
        (1000..1500).map(item).collect()
    });
    &ITEMS
}

/// A linear congruential generator, so that the data varies but never between runs.
#[derive(Default)]
pub struct Random(u32);

impl Random {
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (self.0 >> 8) % bound
    }

    pub fn words(&mut self, count: usize) -> String {
        const WORDS: [&str; 31] = [
            "anvil", "brass", "chisel", "clamp", "compact", "cordless", "drill", "durable", "file",
            "folding", "garden", "gauge", "hammer", "handle", "heavy", "hinge", "ladder", "level",
            "light", "mallet", "oak", "plane", "pliers", "rasp", "rubber", "saw", "square",
            "steel", "trowel", "vice", "wrench",
        ];
        let words: Vec<_> = (0..count).map(|_| WORDS[self.below(31) as usize]).collect();
        words.join(" ")
    }
}

/// The state that `/items` reads.
pub struct Catalog(&'static [Item]);

impl Default for Catalog {
    fn default() -> Self {
        Self(items())
    }
}

impl Catalog {
    #[must_use]
    pub fn search(
        &self,
        Search {
            category,
            page,
            limit,
        }: Search,
    ) -> Listing {
        let items = self.0.chunks(limit.max(1)).nth(page).unwrap_or_default();
        Listing {
            category,
            page,
            items,
        }
    }
}

/// The query of `/items`.
#[derive(Deserialize)]
pub struct Search {
    pub category: String,
    pub page: usize,
    pub limit: usize,
}

/// The answer of `/items`.
#[derive(Serialize)]
pub struct Listing {
    category: String,
    page: usize,
    items: &'static [Item],
}

/// The form workload's fields, which are answered as JSON.
#[derive(Deserialize, Serialize)]
pub struct Signup {
    pub name: String,
    pub email: String,
    pub age: u8,
    pub city: String,
    pub newsletter: bool,
}

/// The claims that the jwt workload reads.
#[derive(Deserialize)]
pub struct User {
    pub sub: String,
}
