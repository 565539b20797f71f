import type { Schema } from './json-schema';
import { literally, patternOf } from './pattern';

type Options = Readonly<Record<string, unknown>> | null | undefined;
type Describe = (...constraints: never[]) => Schema;

const HEX = '[0-9a-fA-F]';
const HASH_LENGTHS: Readonly<Record<string, number>> = {
  crc32: 8,
  crc32b: 8,
  md4: 32,
  md5: 32,
  ripemd128: 32,
  tiger128: 32,
  sha1: 40,
  ripemd160: 40,
  tiger160: 40,
  tiger192: 48,
  sha256: 64,
  sha384: 96,
  sha512: 128,
};

const like = (pattern: string, description?: string): Schema => ({ pattern, description });
const described = (description: string): Schema => ({ description });
const isEnglish = (locale = 'en-US'): boolean => locale.startsWith('en-');

// Weeks, ordinal days and times without a zone pass, so neither `date` nor `date-time` would be true.
const ISO_8601 = like(
  '^[+-]?\\d{4}([-W\\d][-+:.,WTZz\\d\\s]*)?$',
  'A date, or a date and time, in ISO 8601.',
);
const IPV6 = '^[0-9a-fA-F]*:[0-9a-fA-F:.]+(%.+)?$';

/**
 * What each of class-validator's rules for text says beyond its type, by the rule's name. A `format` is given only
 * where it takes all that the rule does: `email`, `uri`, `hostname` and `ipv6` take less.
 */
export const STRING_RULES: Readonly<Record<string, Schema | Describe>> = {
  isString: {},
  isLength: lengths,
  minLength: (min: number) => lengths(min),
  maxLength: (max: number) => lengths(0, max),
  isByteLength: (min: number, max?: number) => ({
    ...lengths(min / 4),
    ...(Number.isFinite(max) && { maxLength: Math.max(0, Math.floor(max!)) }),
  }),
  contains: (seed: string) => containing(seed, (pattern) => ({ pattern })),
  notContains: (seed: string) => containing(seed, (pattern) => ({ not: { pattern } })),
  matches(given: RegExp | string, modifiers?: string) {
    // The modifiers count only for a pattern that is given as text.
    const expression = typeof given === 'string' ? new RegExp(given, modifiers) : given;
    const pattern = patternOf(expression);
    return pattern === undefined ? described(`Matches ${String(expression)}.`) : { pattern };
  },

  isAlpha: (locale?: string) => like(isEnglish(locale) ? '^[a-zA-Z]+$' : '^[^0-9!-&(-,:-@]+$'),
  isAlphanumeric: (locale?: string) => like(isEnglish(locale) ? '^[0-9a-zA-Z]+$' : '^[^!-&(-,:-@]+$'),
  isAscii: like('^[\\x00-\\x7F]+$'),
  isMultibyte: like('[^\\x00-\\x7F]'),
  isSurrogatePair: like('[^\\x00-\\x7F]', 'Has a character beyond the basic plane.'),
  isFullWidth: like('[^ -~]', 'Has a full-width character.'),
  isHalfWidth: like('[ -~\\uFF61-\\uFFEE]', 'Has a half-width character.'),
  isVariableWidth: like('[^ -~]', 'Has full-width and half-width characters.'),
  isLowercase: like('^[^A-Z]*$'),
  isUppercase: like('^[^a-z]*$'),

  isBooleanString: { enum: ['true', 'false', '1', '0'] },
  isNumberString: (options: Options) =>
    like(options?.no_symbols ? '^[0-9]+$' : `^[+-]?([0-9]*${options?.locale ? '[^0-9]' : '[.]'})?[0-9]+$`),
  isDecimal: like('^[-+]?[0-9]*[^0-9]?[0-9]*$', 'A decimal number.'),
  isCurrency: described('An amount of money.'),
  isHexadecimal: like(`^(0[xXhH])?${HEX}+$`),
  isOctal: like('^(0[oO])?[0-7]+$'),
  isPort: like('^[-+]?[0-9]{1,5}$', 'A port number.'),
  isLatLong: like('^\\(?[+-]?[0-9.]+,\\s?[+-]?[0-9.]+', 'A latitude and a longitude.'),

  isDateString: ISO_8601,
  isIso8601: ISO_8601,
  // The 31st of February passes, which `date-time` refuses.
  isRFC3339: like('^\\d{4}-\\d\\d-\\d\\d[ tT]\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?([zZ]|[-+]\\d\\d:\\d\\d)$'),
  isMilitaryTime: like('^([01]\\d|2[0-3]):?[0-5]\\d$'),
  isTimeZone: like('^\\S+$', 'A time zone.'),

  isEmail: (options: Options) =>
    like(
      allows(options, 'require_tld') || options?.allow_ip_domain ? '@[^@]' : '@[^@]+\\.',
      'An email address.',
    ),
  isUrl(options: Options) {
    const mayBeAWord =
      allows(options, 'require_tld') || allows(options, 'require_host') || options?.host_whitelist;
    return like(mayBeAWord ? '^[^\\s<>]+$' : '^[^\\s<>.:]*[.:][^\\s<>]*$', 'A URL.');
  },
  isFqdn: (options: Options) =>
    like(allows(options, 'require_tld') ? '^[^ /@]+$' : '^[^ /@.]+\\.[^ /@]+$', 'A domain name.'),
  isIp(version?: number | string) {
    if (String(version) === '4') return { format: 'ipv4' };
    return String(version) === '6'
      ? like(IPV6, 'An IPv6 address.')
      : like(`^\\d+(\\.\\d+){3}$|${IPV6}`, 'An IP address.');
  },
  isMacAddress: like('^[-0-9a-fA-F:.\\s]{12,23}$', 'A MAC address.'),
  isDataURI: like('^\\s*data:', 'A data URI.'),
  isMagnetURI: like('^magnet:\\?'),
  isMimeType: like('^[a-zA-Z]+/', 'A media type.'),
  isMobilePhone: like('\\d', 'A mobile phone number.'),
  isPhoneNumber: { minLength: 1, description: 'A phone number.' },

  isUuid(version?: unknown) {
    const versions = [version].flat().map(String);
    const areNumbered = versions.length > 0 && versions.every((each) => /^[1-8]$/.test(each));
    return { format: 'uuid', ...(areNumbered && { pattern: `^.{14}[${versions.join('')}]` }) };
  },
  isMongoId: like(`^(0[xXhH]|${HEX}{2})${HEX}{22}$`),
  IsFirebasePushId: like('^[\\w-]{20}$'),
  isHash: (algorithm: string) => like(`^${HEX}{${HASH_LENGTHS[algorithm] ?? '1,'}}$`),
  isBase32: like('^[A-Z2-7]*=*$'),
  isBase58: like('^[A-HJ-NP-Za-km-z1-9]*$'),
  isBase64: (options: Options) => like(options?.urlSafe ? '^[\\w-]*=*$' : '^[A-Za-z0-9+/]*=*$'),
  isJwt: like('^[\\w=-]*\\.[\\w=-]*\\.[\\w=-]*$'),
  isJson: like('^\\s*[[{]', 'An object or an array, as JSON text.'),
  isSemVer: like('^\\d+\\.\\d+\\.\\d+([-+][-+.0-9a-zA-Z]+)?$'),
  isStrongPassword: (options: Options) => ({
    // With `returnScore`, any score but 0 passes.
    ...(!options?.returnScore && lengths(Number(options?.minLength ?? 8) / 2)),
    description: 'A strong password.',
  }),
  isHexColor: like(`^#?(${HEX}{3,4}|${HEX}{6}|${HEX}{8})$`),
  isRgbColor: like('^rgba?\\(.+\\)$'),
  isHSL: like('^\\s*[hH][sS][lL][aA]?\\s*\\(', 'An HSL colour.'),

  isCreditCard: like('^[- 0-9]{12,}$', 'A card number.'),
  isIBAN: like('[a-zA-Z][^0-9]*[0-9]', 'An IBAN.'),
  isBIC: like('^[A-Za-z]{6}[A-Za-z0-9]{2}([A-Za-z0-9]{3})?$'),
  isIsin: like('^[A-Z]{2}[0-9A-Z]{9}[0-9]$'),
  isBtcAddress: like('^[0-9a-zA-Z]{26,}$', 'A Bitcoin address.'),
  isEthereumAddress: like(`^0[xX]${HEX}{40}$`),
  isEAN: like('^(\\d{8}|\\d{13,14})$'),
  isIsbn: like('^[-\\s0-9X]{10,}$', 'An ISBN.'),
  isISSN: like('^\\d{4}-?\\d{3}[\\dxX]$'),
  isISRC: like('^[A-Z]{2}-?[0-9A-Z]{3}-?\\d{2}-?\\d{5}$'),
  isISO31661Alpha2: { minLength: 1, maxLength: 2, description: 'An ISO 3166-1 alpha-2 country code.' },
  isISO31661Alpha3: { minLength: 2, maxLength: 3, description: 'An ISO 3166-1 alpha-3 country code.' },
  isISO31661Numeric: like('^\\d{3}$', 'An ISO 3166-1 numeric country code.'),
  isISO4217CurrencyCode: { minLength: 2, maxLength: 3, description: 'An ISO 4217 currency code.' },
  isISO6391: like('^[a-z]{2}', 'An ISO 639-1 language code.'),
  isLocale: like('^[\\w@-]+$', 'A language tag.'),
  isPostalCode: described('A postal code.'),
  isPassportNumber: described('A passport number.'),
  isIdentityCard: described('The number of an identity card.'),
  isTaxId: described('A tax id.'),
};

/** The rule does not count a variation selector, as in "❤️", and a schema does. */
function lengths(min?: number, max?: number): Schema {
  const most = Math.max(0, Math.floor(max ?? Infinity));
  return {
    ...(Number.isFinite(min) && min! > 0 && { minLength: Math.ceil(min!) }),
    ...(Number.isFinite(most) && {
      anyOf: [
        { type: 'string', maxLength: most },
        { type: 'string', maxLength: most * 2, pattern: '[\\uFE0E\\uFE0F]' },
      ],
    }),
  };
}

function containing(seed: string, describe: (pattern: string) => Schema): Schema {
  // The rule finds half of a surrogate pair, which a pattern cannot, and finds no empty seed in short text.
  const isPlain = typeof seed === 'string' && seed !== '' && !/\p{Surrogate}/u.test(seed);
  return isPlain ? describe(literally(seed)) : {};
}

/** Whether a requirement that holds by default has been switched off. */
function allows(options: Options, requirement: string): boolean {
  return options?.[requirement] !== undefined && !options[requirement];
}
