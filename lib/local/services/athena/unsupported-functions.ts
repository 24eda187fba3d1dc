// The names come from the list of functions in Trino's documentation, to which Athena's refers for engine version 3.
const NAMES = String.raw`
approx_most_frequent approx_set array_except array_intersect array_remove array_union bar beta_cdf
bing_tile\w* bit_count bitwise_\w+ char2hexint checksum classify codepoint color combinations contains_sequence
convex_hull_agg cosh cosine_similarity crc32 e empty_approx_set features format format_datetime format_number
from_base from_base64 from_base64url from_big_endian_(32|64) from_encoded_polyline from_geojson_geometry from_hex
from_ieee754_(32|64) from_iso8601_timestamp_nanos from_unixtime_nanos from_utf8 geometric_mean geometry_\w+
great_circle_distance hamming_distance hash_counts hmac_(md5|sha1|sha256|sha512) human_readable_seconds index
infinity intersection_cardinality inverse_beta_cdf inverse_normal_cdf is_finite is_infinite is_json_scalar is_nan
jaccard_index json_array json_array_contains json_array_get json_exists json_object json_query json_size json_value
kurtosis learn_\w+ levenshtein_distance line_interpolate_points? listagg log luhn_check make_set_digest map map_agg
map_concat map_entries map_filter map_from_entries map_union map_zip_with merge merge_set_digest multimap_agg
multimap_from_entries murmur3 nan ngrams normal_cdf normalize numeric_histogram parse_datetime parse_duration
qdigest_agg rand random reduce reduce_agg regexp_count regexp_position regexp_split regr_intercept regr_slope regress
render repeat rgb sha1 sha256 sha512 shuffle simplify_geometry skewness slice soundex split_to_map
split_to_multimap spooky_hash_v2_(32|64) st_\w+ tanh tdigest_agg to_base to_base64
to_base64url to_big_endian_(32|64) to_char to_date to_encoded_polyline to_geojson_geometry to_geometry
to_ieee754_(32|64) to_milliseconds to_spherical_geography to_timestamp transform_keys transform_values
translate typeof url_decode url_encode url_extract_(fragment|host|parameter|path|port|protocol|query) uuid
value_at_quantile values_at_quantiles width_bucket wilson_interval_(lower|upper) word_stem xxhash64 zip
zip_with`;

/** Matches the functions that Athena has and the stand-in lacks. */
export const UNSUPPORTED_FUNCTIONS: RegExp = new RegExp(`^(${NAMES.trim().split(/\s+/).join('|')})$`);
