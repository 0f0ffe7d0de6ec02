// The codes of the Itanium C++ ABI, and what each stands for.

type Table = Readonly<Record<string, string | undefined>>;

/** From `code=meaning` pairs. */
function table(pairs: string, separator: string): Table {
  const entries = pairs
    .split(separator)
    .map((pair) => [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)]);
  return Object.fromEntries(entries);
}

export const BASIC_TYPES = table(
  'v=void,w=wchar_t,b=bool,c=char,a=signed char,h=unsigned char,s=short,t=unsigned short,i=int,j=unsigned int,' +
    'l=long,m=unsigned long,x=long long,y=unsigned long long,n=__int128,o=unsigned __int128,f=float,d=double,' +
    'e=long double,g=__float128,z=...,Dd=decimal64,De=decimal128,Df=decimal32,Dh=half,Di=char32_t,Ds=char16_t,' +
    'Du=char8_t,Da=auto,Dc=decltype(auto),Dn=decltype(nullptr)',
  ',',
);

/** What follows a number of each integer type. */
export const LITERAL_SUFFIXES = table('i= j=u l=l m=ul x=ll y=ull', ' ');

export const QUALIFIERS = table('r= restrict,V= volatile,K= const', ',');

export const UNARY_OPERATORS = table(
  'ps=+,ng=-,ad=&,de=*,co=~,nt=!,pp=++,mm=--,sz=sizeof ,az=alignof ,tw=throw ,aw=co_await ,dl=delete ,da=delete[] ',
  ',',
);

export const BINARY_OPERATORS = table(
  'pl=+ mi=- ml=* dv=/ rm=% an=& or=| eo=^ aS== pL=+= mI=-= mL=*= dV=/= rM=%= aN=&= oR=|= eO=^= ls=<< rs=>> lS=<<= ' +
    'rS=>>= eq=== ne=!= lt=< gt=> le=<= ge=>= ss=<=> aa=&& oo=|| cm=, pm=->* pt=-> dt=. ds=.*',
  ' ',
);

export const OTHER_OPERATORS = table('nw=new na=new[] cl=() ix=[] qu=?', ' ');

export const CASTS = table('sc=static_cast dc=dynamic_cast cc=const_cast rc=reinterpret_cast', ' ');

const OF_CHAR = '<char, std::char_traits<char>';

/** Parts of `std`: the short form, and the class's own name and arguments, which its constructors are shown with. */
export const ABBREVIATIONS: Readonly<Record<string, [short: string, name: string, args: string] | undefined>> = {
  a: ['allocator', 'allocator', ''],
  b: ['basic_string', 'basic_string', ''],
  s: ['string', 'basic_string', `${OF_CHAR}, std::allocator<char> >`],
  i: ['istream', 'basic_istream', `${OF_CHAR} >`],
  o: ['ostream', 'basic_ostream', `${OF_CHAR} >`],
  d: ['iostream', 'basic_iostream', `${OF_CHAR} >`],
};

/** Things that the compiler makes for something else: what to call them, and what kind of thing follows the code. */
export const SPECIAL_NAMES: Readonly<Record<string, [string, 'type' | 'name' | 'encoding' | 'argument'] | undefined>> =
  {
    TV: ['vtable for ', 'type'],
    TT: ['VTT for ', 'type'],
    TI: ['typeinfo for ', 'type'],
    TS: ['typeinfo name for ', 'type'],
    TF: ['typeinfo fn for ', 'type'],
    TH: ['TLS init function for ', 'name'],
    TW: ['TLS wrapper function for ', 'name'],
    TA: ['template parameter object for ', 'argument'],
    GV: ['guard variable for ', 'name'],
    GA: ['hidden alias for ', 'encoding'],
    GTt: ['transaction clone for ', 'encoding'],
    GTn: ['non-transaction clone for ', 'encoding'],
  };
