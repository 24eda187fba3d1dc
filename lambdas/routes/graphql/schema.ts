import { buildSchema, type GraphQLSchema } from 'graphql';

const QUERY_ARGUMENTS = `
  dimensions: [String!]
  filters: [Filter!]
  segments: [String!]
  period: String
  asOf: String
  timezone: String
  sort: [Sort!]
  limit: Int
  offset: Int`;

/**
 * Every caller gets the same schema.
 * Metrics and dimensions are arguments and not types, so introspection shows none.
 */
export const SCHEMA: GraphQLSchema = buildSchema(`
  type Query {
    "The metrics with these names, or all that the caller may read."
    metrics(names: [String!]): [Metric!]
    "The dimensions that the caller may use."
    dimensions: [Dimension!]!
    "Several metrics side by side, a page at a time, as POST /v1/query gives them."
    query(metrics: [String!]! ${QUERY_ARGUMENTS} cursor: String): Result
  }

  type Metric {
    name: String!
    title: String
    description: String
    dimensions: [String!]!
    segments: [String!]!
    "One point for each group. Without a limit, more than 10,000 are refused."
    data(${QUERY_ARGUMENTS}): [Point!]
    metadata: MetricMetadata!
  }

  type Point {
    "In the order in which the dimensions were asked for."
    dimensions: [Value]!
    "The metric's value, as a list of one."
    values: [Value]!
    value: Value
  }

  type MetricMetadata {
    certified: Boolean!
    tier: String!
    owner: String
    lastReviewed: String
    unit: String
    currency: String
    "When its tables were last loaded. Null before that."
    lastUpdated: String
  }

  type Dimension {
    name: String!
    title: String
    description: String
    type: String!
    grains: [String!]!
  }

  type Result {
    columns: [String!]!
    rows: [[Value]!]!
    totalRows: Int!
    nextCursor: String
    period: Period!
    currency: String
    lastUpdated: String!
  }

  type Period {
    name: String!
    start: String
    end: String
  }

  "Name exactly one of dimension, field and metric."
  input Filter {
    dimension: String
    field: String
    metric: String
    "As in POST /v1/query. By default =."
    operator: String
    value: Value
  }

  input Sort {
    dimension: String
    field: String
    metric: String
    "asc, which is the default, or desc."
    direction: String
  }

  "Text, a number, true, false or null; in a filter also a list of those."
  scalar Value
`);
