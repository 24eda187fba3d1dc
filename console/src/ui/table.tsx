import type { ReactNode } from 'react';

export interface Column<Row> {
  readonly title: string;
  readonly cell: (row: Row) => ReactNode;
  /** Actions have no visible heading. */
  readonly kind?: 'number' | 'actions';
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly keyOf: (row: Row) => string;
  /** Keeps the table a grid on a narrow screen, where each row otherwise becomes a block. */
  readonly grid?: boolean;
}

export function Table<Row>({ label, columns, rows, keyOf, grid }: TableProps<Row>): ReactNode {
  return (
    <table aria-label={label} className={grid ? undefined : 'folding'}>
      <thead>
        <tr>
          {columns.map(({ title, kind }) => (
            <th key={title} scope="col" className={kind}>
              <span className={kind === 'actions' ? 'unseen' : undefined}>{title}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {columns.map(({ title, kind, cell }) => (
              <td key={title} className={kind} data-title={title}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function TwoLines({ children, below }: { children: ReactNode; below?: ReactNode }): ReactNode {
  return (
    <div className="two-lines">
      <span>{children}</span>
      {below && <small>{below}</small>}
    </div>
  );
}
