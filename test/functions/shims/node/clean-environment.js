// The shim reads these, and the developer's own values must not reach a test.
for (const name of Object.keys(process.env)) {
  if (/^(NEARSTORE|__OW)_/.test(name)) delete process.env[name];
}
