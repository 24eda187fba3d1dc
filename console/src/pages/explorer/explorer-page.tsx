import { useQuery } from '@tanstack/react-query';
import { Download, KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { fetchJson } from '../../api/client.ts';
import { ClosedNotice } from '../../policy/closed-notice.tsx';
import { useDraft } from '../../policy/draft.tsx';
import { useHashLocation } from '../../state/location.ts';
import { useMe } from '../../state/session.ts';
import { Button } from '../../ui/button.tsx';
import { FormDialog } from '../../ui/dialog.tsx';
import { download } from '../../ui/download.ts';
import { TextField } from '../../ui/form.tsx';
import { Notice } from '../../ui/notice.tsx';
import { Page } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { listOperations, type OpenApi } from './openapi.ts';
import { OperationList } from './operation-list.tsx';
import { OperationView } from './operation-view.tsx';
import { buildAuthHeaders } from './request.ts';

function KeyDialog({ onChoose, onClose }: { onChoose: (key: string) => void; onClose: () => void }): ReactNode {
  const [key, setKey] = useState('');
  const choose = (): void => {
    onChoose(key.trim());
    onClose();
  };
  return (
    <FormDialog title="Call with a key" verb="Use this key" onSubmit={choose} onClose={onClose}>
      <TextField
        required
        label="Key"
        placeholder="slg_…"
        pattern="\s*slg_[0-9a-f]{72}\s*"
        title="slg_ and 72 more characters"
        hint="It is forgotten when you leave this page."
        value={key}
        onChange={setKey}
      />
    </FormDialog>
  );
}

function Explorer({ document, apiKey }: { document: OpenApi; apiKey: string }): ReactNode {
  const me = useMe();
  const governed = useDraft()?.catalog.endpoints.map(({ endpoint }) => endpoint) ?? [];
  const operations = listOperations(document);
  const closed = apiKey ? [] : governed.filter((route) => !me.endpoints.includes(route));
  const requestedRoute = useHashLocation().search.get('route') ?? '';
  const operation = closed.includes(requestedRoute)
    ? undefined
    : (operations.find(({ route }) => route === requestedRoute) ?? operations[0]);
  const nothingOpen = operations.every(({ tag }) => /^(admin\/|me$|openapi)/.test(tag));
  return (
    <>
      {nothingOpen && operation && (
        <Notice title="No endpoint that gives data is open to this caller">
          The policy governs every call, yours too.{' '}
          {closed.length > 0
            ? 'Choose one under “Closed to you” to see why, and to open it.'
            : 'An admin can allow the role and switch endpoints on.'}
        </Notice>
      )}
      <div className="explorer">
        <OperationList operations={operations} closed={closed} current={operation?.route ?? requestedRoute} />
        {operation ? (
          <OperationView key={operation.route + apiKey} operation={operation} document={document} apiKey={apiKey} />
        ) : (
          <ClosedNotice title={`${requestedRoute} is closed to you`} routes={[requestedRoute]} />
        )}
      </div>
    </>
  );
}

export function ExplorerPage(): ReactNode {
  const [apiKey, setApiKey] = useState('');
  const [choosingKey, setChoosingKey] = useState(false);
  const openApi = useQuery({
    queryKey: ['openapi', apiKey],
    queryFn: () => fetchJson<OpenApi>('GET /v1/openapi.json', { headers: buildAuthHeaders(apiKey) }),
    gcTime: 0,
  });
  const save = () =>
    download('openapi.json', new Blob([JSON.stringify(openApi.data, null, 2)], { type: 'application/json' }));
  const actions = (
    <>
      <Button icon={KeyRound} onClick={() => (apiKey ? setApiKey('') : setChoosingKey(true))}>
        {apiKey ? 'Call as yourself' : 'Call with a key'}
      </Button>
      <Button icon={Download} disabled={!openApi.data} onClick={save}>
        OpenAPI
      </Button>
    </>
  );
  return (
    <Page
      title="API explorer"
      about={`What ${apiKey ? `the key ${apiKey.slice(0, 12)}…` : 'you'} may call and see. The calls are real, and logged.`}
      actions={actions}
    >
      <Loaded query={openApi}>{(document) => <Explorer document={document} apiKey={apiKey} />}</Loaded>
      {choosingKey && <KeyDialog onChoose={setApiKey} onClose={() => setChoosingKey(false)} />}
    </Page>
  );
}
