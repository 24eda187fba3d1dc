import { useEffect, useState } from 'react';

const PAUSE_MS = 200;

/** Debounces a value, so that a burst of edits makes one request. Values are compared as JSON. */
export function useDebounced<Value extends object | string>(value: Value): Value {
  const [debounced, setDebounced] = useState(value);
  const changed = JSON.stringify(value) !== JSON.stringify(debounced);
  useEffect(() => {
    const timer = changed ? setTimeout(() => setDebounced(value), PAUSE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [value, changed]);
  return debounced;
}
