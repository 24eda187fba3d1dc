// This module is loaded before a function's bundle, in the same thread or process. It checks Node's version, and
// watches for settings that the function reads and its template does not set.
import fs from 'node:fs';

const { name, runtime, settings, faultsFile } = JSON.parse(process.env.REHEARSAL_WATCH);

if (runtime !== `nodejs${process.versions.node.split('.')[0]}.x`) {
  throw new Error(`${name} is deployed on ${runtime}, and this is Node ${process.versions.node}`);
}

// A function may catch the error of a missing setting and carry on, so the read itself is recorded.
process.env = new Proxy(process.env, {
  get(variables, variable) {
    if (!variables[variable] && settings.includes(variable)) {
      fs.appendFileSync(faultsFile, `${name} reads ${variable}, which its template does not set\n`);
    }
    return variables[variable];
  },
  set: (variables, variable, value) => Reflect.set(variables, variable, value),
});
