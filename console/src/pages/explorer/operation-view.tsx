import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { buildApiUrl } from '../../api/client.ts';
import type { ByName } from '../../api/policy.ts';
import { refresh } from '../../api/query-client.ts';
import { Route } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Code } from '../../ui/code.tsx';
import { Form, TextArea } from '../../ui/form.tsx';
import { ErrorNotice } from '../../ui/states.tsx';
import { SegmentedControl } from '../../ui/tabs.tsx';
import { EXAMPLES } from './examples.ts';
import { buildSample, JSON_TYPE, type OpenApi, type Operation } from './openapi.ts';
import { ParameterFields } from './parameter-fields.tsx';
import { buildRequest, sendExplorerRequest } from './request.ts';
import { ResponseCard } from './response-card.tsx';
import { SchemaCard } from './schema-card.tsx';

const newIdempotencyKey = (): ByName<string> => ({ 'Idempotency-Key': crypto.randomUUID() });

export function OperationView({
  operation,
  document,
  apiKey,
}: {
  operation: Operation;
  document: OpenApi;
  apiKey: string;
}): ReactNode {
  const { route, method, summary, parameters, body, response } = operation;
  const [values, setValues] = useState(newIdempotencyKey);
  const [text, setText] = useState(() =>
    body?.type === JSON_TYPE ? JSON.stringify(buildSample(body.schema, document), null, 2) : '',
  );
  const [language, setLanguage] = useState<keyof typeof EXAMPLES>('curl');
  const request = buildRequest(operation, values, text);
  const sending = useMutation({
    mutationFn: (sent: ByName<string>) => sendExplorerRequest(buildRequest(operation, sent, text), apiKey),
    onSuccess() {
      setValues((typed) => ({ ...typed, ...newIdempotencyKey() }));
      if (method !== 'GET' && operation.tag.startsWith('admin/')) {
        void refresh('me', 'policy', 'keys', 'members', 'webhooks', 'tables');
      }
    },
  });
  const continueFrom = (cursor: string): void => {
    setValues({ ...values, cursor });
    sending.mutate({ ...values, cursor });
  };
  return (
    <div className="stack">
      <Card title={<Route route={route} />} about={summary}>
        <Form onSubmit={() => sending.mutate(values)}>
          <ParameterFields parameters={parameters} values={values} onChange={setValues} />
          {body && (
            <TextArea
              label="Body"
              hint={body.type}
              rows={Math.min(14, text.split('\n').length + 2)}
              value={text}
              onChange={setText}
            />
          )}
          <ErrorNotice error={sending.error} />
          <div>
            <Button
              type="submit"
              kind={method === 'DELETE' ? 'danger' : 'primary'}
              icon={Play}
              busy={sending.isPending}
            >
              Send
            </Button>
          </div>
        </Form>
      </Card>
      <div aria-live="polite" className="when-filled">
        {sending.data && (
          <ResponseCard reply={sending.data} route={route} asKey={apiKey !== ''} onContinue={continueFrom} />
        )}
      </div>
      <Card
        title="Example"
        actions={
          <SegmentedControl
            label="Language"
            options={['curl', 'TypeScript', 'Python']}
            value={language}
            onChange={setLanguage}
          />
        }
      >
        <Code label={`Example in ${language}`} text={EXAMPLES[language](buildApiUrl(request.path), request)} />
      </Card>
      {body?.type === JSON_TYPE && <SchemaCard title="What it takes" schema={body.schema} document={document} />}
      {response && <SchemaCard title="What it gives" schema={response} document={document} />}
    </div>
  );
}
