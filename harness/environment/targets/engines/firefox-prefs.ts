export type Prefs = Record<string, string | number | boolean>;

const MEASURING: Prefs = {
  'media.navigator.permission.disabled': true,
  // A page without this permission is offered no loopback candidate, even if it only listens.
  'permissions.default.microphone': 1,
  'media.autoplay.default': 0,
  'media.autoplay.block-webaudio': false,
  'media.peerconnection.ice.loopback': true,
  'media.peerconnection.ice.obfuscate_host_addresses': false,
  // Firefox gives the microphone only to the focused tab, and mutes itself under automation.
  'media.devices.unfocused.enabled': true,
  'media.volume_scale': '1.0',
  // Its clock is otherwise rounded to a millisecond, which `triggerMs` would inherit.
  'privacy.reduceTimerPrecision': false,
};

/** Its own services would contact other hosts, and take CPU from the first runs. */
const QUIET: Prefs = {
  'app.normandy.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.region.update.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.startup.page': 0,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.proxy.type': 0,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
};

export function firefoxPrefs(isOffline: boolean): Prefs {
  return { ...MEASURING, ...QUIET, 'network.dns.disabled': isOffline };
}
