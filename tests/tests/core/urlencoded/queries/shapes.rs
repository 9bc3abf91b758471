//! A struct reads the same whether its fields are plain, flattened, renamed or inside an enum.

use serde_json::Value;

use super::types::{All, Either, Fields, Flat, Rival, Tagged};
use super::{pick, reader, value_or_field};

/// For each field, ways to send it. Many values look alike on purpose.
const GOOD: [&[&str]; 18] = [
    &["q=1", "q=true", "q=", "q=a+b", "q[]=1", "q=09:30"],
    &["page=1", "page=0", "page=%2B1", "page[]=1"],
    &["", "offset=1", "offset=-1", "offset=", "offset"],
    &["", "size=1", "size="],
    &["", "ratio=1", "ratio=0.1", "ratio=1e3", "ratio="],
    &["", "note=1", "note=", "note=on", "note"],
    &[
        "",
        "active=1",
        "active=0",
        "active=on",
        "active",
        "active=0&active=1",
    ],
    &["", "pretty", "pretty=", "pretty=1", "pretty=false"],
    &["", "sticky=0"],
    &[
        "",
        "tag=1",
        "tag=",
        "tag=1&tag=on",
        "tag[]=&tag[]=1",
        "tag[1]=a&tag[0]=1",
        "tag=[1]",
    ],
    &[
        "",
        "ids=1",
        "ids=",
        "ids[]=&ids[]=1",
        "ids=1&ids=18446744073709551615",
        "ids=[1,2]",
    ],
    &["", "order=new", "order=1", "order="],
    &["", "day=2024-05-01", "day="],
    &["", "at=2024-05-01T09:30", "at=2024-05-01T09:30:15", "at="],
    &[
        "",
        "near[lat]=1&near[lon]=2.5",
        "near[lat]=&near[lon]=",
        "near={%22lat%22:1,%22lon%22:1}",
    ],
    &[
        "",
        "rows[0][id]=1",
        "rows[0][id]=1&rows[0][active]=1&rows[1][id]=1&rows[1][sticky]=1",
        "rows[][id]=1&rows[][id]=2",
        "rows[id]=1&rows[id]=2",
        "rows={%22id%22:1}",
    ],
    &["", "counts[1]=1", "counts[1]=1&counts[2]=0"],
    &["", "pair=1&pair=1", "pair[0]=&pair[1]=1"],
];

/// Each replaces the field at its index, and the error must name this path.
const BAD: [(usize, &str, &str); 19] = [
    (0, "", "q"),
    (0, "q=1&q=1", "q"),
    (0, "q=caf%E9", "q"),
    (1, "page=", "page"),
    (1, "page=true", "page"),
    (1, "page=1&page[a]=1", "page[a]"),
    (2, "offset=128", "offset"),
    (3, "size=0", "size"),
    (4, "ratio=NaN", "ratio"),
    (4, "ratio=1e99", "ratio"),
    (5, "note=%FF", "note"),
    (6, "active=2", "active"),
    (10, "ids=1&ids=on", "ids[1]"),
    (11, "order=2", "order"),
    (12, "day=1", "day"),
    (13, "at=2024-13-01T09:30", "at"),
    (14, "near[lat]=1", "near[lon]"),
    (15, "rows[0][id]=1&rows[3][active]=1", "rows[3][id]"),
    (15, "rows[0][id]=256", "rows[0][id]"),
];

#[tokio::test]
async fn fields_read_the_same_wherever_serde_hides_them() {
    let plain = reader::<Fields>();
    let others = [
        ("flattened", reader::<Flat<Fields>>()),
        ("flattened twice", reader::<Flat<Flat<Fields>>>()),
        ("optional", reader::<Flat<Option<Fields>>>()),
        ("tagged", reader::<Tagged<Fields>>()),
        ("flattened and tagged", reader::<Flat<Tagged<Fields>>>()),
        ("first variant", reader::<Either<Fields, All>>()),
        ("second variant", reader::<Flat<Either<Rival, Fields>>>()),
    ];
    let mut random = fastrand::Rng::with_seed(13);
    for round in 0..4 * BAD.len() {
        let mut pieces: Vec<_> = GOOD.iter().map(|ways| pick(&mut random, ways)).collect();
        let fault = (round % 2 == 1).then(|| BAD[round / 2 % BAD.len()]);
        if let Some((index, piece, _)) = fault {
            pieces[index] = piece;
        }
        pieces.extend([
            "kind=1",
            pick(&mut random, &["", "x=1", "x=%E9", "x=1&x[y]=1"]),
        ]);
        random.shuffle(&mut pieces);
        let query = pieces.join("&");
        let expected = plain.query(&query).await;
        match (fault, &expected) {
            (None, Ok(_)) => {}
            (Some((.., path)), Err(detail)) if detail.contains(&format!("`{path}`")) => {}
            _ => panic!("{query}: {expected:?}"),
        }
        for (shape, other) in &others {
            let mut found = other.query(&query).await;
            if let Ok(Value::Object(fields)) = &mut found {
                fields.remove("kind");
            }
            let expected = value_or_field(expected.clone());
            assert_eq!(value_or_field(found), expected, "{shape}: {query}");
        }
    }
}
