import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useMemo, useState } from 'react';
import { fetchData } from '../../../api/client.ts';
import { refresh } from '../../../api/query-client.ts';
import type { ResponseItem } from '../../../api/responses.ts';
import { formatCount } from '../../../text/words.ts';
import { NameList } from '../../../ui/badge.tsx';
import { Button } from '../../../ui/button.tsx';
import { Dialog, FormDialog } from '../../../ui/dialog.tsx';
import { Select, TextField } from '../../../ui/form.tsx';
import { Notice } from '../../../ui/notice.tsx';
import { ReadOptions } from './read-options.tsx';

export type Dataset = ResponseItem<'GET /v1/admin/datasets'>;

const MAX_FILE_BYTES = 4 * 2 ** 20;
const suggestTableName = (file: File): string =>
  file.name
    .replace(/\.\w+(?:\.gz)?$/i, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^[\d_]+|_$/g, '');

function UploadResultDialog({ table, onClose }: { table: Dataset; onClose: () => void }): ReactNode {
  return (
    <Dialog
      title={`${table.name} has ${formatCount(table.row_count, 'row')}`}
      onClose={onClose}
      footer={
        <div className="row end">
          <Button kind="primary" onClick={onClose}>
            Done
          </Button>
        </div>
      }
    >
      <NameList names={table.columns.map(({ name, type }) => `${name}: ${type}`)} />
      {table.notes?.map((note) => (
        <Notice key={note}>{note}</Notice>
      ))}
    </Dialog>
  );
}

export function UploadDialog({
  table,
  existing,
  onClose,
}: {
  table: string;
  existing: readonly string[];
  onClose: () => void;
}): ReactNode {
  const [file, setFile] = useState<File>();
  const [typedName, setName] = useState(table || undefined);
  const [options, setOptions] = useState<Readonly<Record<string, string>>>({});
  const name = typedName ?? (file ? suggestTableName(file) : '');
  // Every retry of one upload has the same idempotency key, so an append whose response was lost adds its rows once.
  const attempt = useMemo(() => ({ file, name, options, key: crypto.randomUUID() }), [file, name, options]);
  const upload = useMutation({
    mutationFn: () =>
      fetchData<Dataset>(`PUT /v1/admin/datasets/${name}`, {
        body: file,
        query: options,
        headers: { 'Idempotency-Key': attempt.key },
      }),
    onSuccess: () => void refresh('tables', 'metrics'),
  });
  if (upload.data) return <UploadResultDialog table={upload.data} onClose={onClose} />;
  const tooLarge = file !== undefined && file.size > MAX_FILE_BYTES;
  return (
    <FormDialog
      title="Upload a table"
      verb="Upload"
      disabled={tooLarge}
      action={upload}
      onSubmit={upload.mutate}
      onClose={onClose}
    >
      <label className="field">
        <span className="label">File</span>
        <input required type="file" onChange={({ target }) => setFile(target.files?.[0])} />
        <small>CSV, Excel (.xlsx), JSON or Parquet, plain or gzipped, up to 4 MB.</small>
      </label>
      {tooLarge && (
        <Notice tone="warn">
          This file is over 4 MB. The command <code>sluicegate load</code> takes any size.
        </Notice>
      )}
      <TextField
        required
        label="Table"
        pattern="[a-z_][a-z0-9_]{0,62}"
        hint="As the model names it: a to z, digits and _."
        value={name}
        onChange={setName}
      />
      {existing.includes(name) && (
        <Select
          label="That table exists"
          options={[
            ['', 'Replace its rows'],
            ['true', 'Add to its rows'],
          ]}
          value={options.append ?? ''}
          onChange={(append) => setOptions({ ...options, append })}
        />
      )}
      <ReadOptions options={options} onChange={setOptions} />
    </FormDialog>
  );
}
